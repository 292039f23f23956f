// Simulates the table that netlist.py makes of the synthesized core, at the core's top rate.
//
//   netlist TABLE [SECRET ...] < scrambled bits > clear bits
#include <bit>
#include <cstdint>
#include <cstdio>
#include <fstream>
#include <map>
#include <string>
#include <vector>

// Only the cells whose inputs changed are looked at. The table has each after those that feed it.
class Netlist {
public:
    explicit Netlist(std::ifstream table)
    {
        size_t nets;
        table >> nets;
        values_.resize(nets);
        readers_.resize(nets);
        for (std::string kind, name; table >> kind;) {
            if (kind == "port") {
                table >> name;
                table >> ports_[name].emplace_back();
                continue;
            }
            Cell cell{.clocked = kind == "ff"};
            table >> cell.output;
            if (!cell.clocked)
                table >> cell.truth;
            for (int i = 0; i < (cell.clocked ? 1 : 4); i++) {
                table >> cell.inputs[i];
                readers_[cell.inputs[i]].push_back(cells_.size());
            }
            cells_.push_back(cell);
        }
        stale_.resize(cells_.size() / 64 + 1);
        for (uint32_t cell = 0; cell < cells_.size(); cell++)
            mark(cell);
        drive(1, true);
    }

    void set(const std::string &port, uint64_t value)
    {
        for (uint32_t net : ports_.at(port)) {
            drive(net, value & 1);
            value >>= 1;
        }
    }

    bool get(const std::string &port) const { return values_[ports_.at(port)[0]]; }

    void tick()
    {
        std::vector<uint32_t> flips;
        for (size_t word = 0; word < stale_.size(); word++) {
            while (stale_[word]) {
                const Cell &cell = cells_[64 * word + std::countr_zero(stale_[word])];
                stale_[word] &= stale_[word] - 1;
                int row = 0;
                for (int i = 0; i < 4; i++)
                    row |= values_[cell.inputs[i]] << i;
                bool value = cell.truth >> row & 1;
                if (!cell.clocked)
                    drive(cell.output, value);
                else if (value != values_[cell.output])
                    flips.push_back(cell.output);
            }
        }
        for (uint32_t net : flips)
            drive(net, !values_[net]);
    }

private:
    struct Cell {
        bool clocked;
        uint16_t truth = 0b10;  // follows its first input
        uint32_t output = 0, inputs[4] = {};
    };

    void mark(uint32_t cell) { stale_[cell / 64] |= uint64_t{1} << cell % 64; }

    void drive(uint32_t net, bool value)
    {
        if (values_[net] == value)
            return;
        values_[net] = value;
        for (uint32_t cell : readers_[net])
            mark(cell);
    }

    std::map<std::string, std::vector<uint32_t>> ports_;
    std::vector<Cell> cells_;
    std::vector<uint8_t> values_;
    std::vector<std::vector<uint32_t>> readers_;
    std::vector<uint64_t> stale_;
};

int main(int argc, char **argv)
{
    constexpr int FLUSH_CYCLES = 20'000;
    Netlist core{std::ifstream(argv[1])};
    int byte_out = 0, bits_out = 0;

    auto run = [&](int cycles) {
        while (cycles--) {
            bool was_high = core.get("nrz_clk_o");
            core.tick();
            if (was_high && !core.get("nrz_clk_o")) {
                byte_out = (byte_out << 1 | core.get("nrz_data_o")) & 0xff;
                if (++bits_out % 8 == 0)
                    putchar(byte_out);
            }
        }
    };

    run(4);
    core.set("rst_ni", 1);
    core.set("key_valid_i", 1);
    for (int slot = 0; slot + 2 < argc; slot++) {
        core.set("key_slot_i", slot);
        core.set("key_secret_i", std::stoull(argv[slot + 2], nullptr, 16));
        core.set("key_write_i", 1);
        run(1);
        core.set("key_write_i", 0);
    }
    for (int byte; (byte = getchar()) != EOF;) {
        for (int shift = 7; shift >= 0; shift--) {
            core.set("nrz_data_i", byte >> shift);
            core.set("nrz_clk_i", 1);
            run(2);
            core.set("nrz_clk_i", 0);
            run(2);
        }
    }
    run(FLUSH_CYCLES);
}
