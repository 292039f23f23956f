// The PC at the other end of the serial cable: 9600 8N1, and it obeys RTS.
#pragma once

#include <deque>

#include "bench.h"

class Terminal {
public:
    std::deque<uint8_t> to_box, from_box;

    bool busy() const { return !to_box.empty() || send_bits_ || receive_bits_; }

    void step(Bench &bench)
    {
        if (bench.now >= send_at_)
            send(bench);
        if (receive_bits_ ? bench.now == sample_at_ : !bench.pins.uart_tx_o)
            receive(bench);
    }

private:
    static constexpr Cycles BIT = CLOCK_HZ / 9600;
    static constexpr int FRAME_BITS = 10;
    static constexpr unsigned STOP_BIT = 1 << (FRAME_BITS - 1);

    void send(Bench &bench)
    {
        if (send_bits_)
            send_bits_--;
        if (!send_bits_ && !to_box.empty() && !bench.pins.uart_rts_no) {
            send_frame_ = STOP_BIT | to_box.front() << 1;
            send_bits_ = FRAME_BITS;
            to_box.pop_front();
        }
        bench.pins.uart_rx_i = !send_bits_ || send_frame_ & 1;
        send_frame_ >>= 1;
        send_at_ = bench.now + BIT;
    }

    void receive(Bench &bench)
    {
        if (!receive_bits_) {
            receive_bits_ = FRAME_BITS;
            sample_at_ = bench.now + BIT / 2;
            return;
        }
        receive_frame_ = receive_frame_ >> 1 | (bench.pins.uart_tx_o ? STOP_BIT : 0);
        sample_at_ += BIT;
        if (--receive_bits_ == 0 && receive_frame_ & STOP_BIT)
            from_box.push_back(static_cast<uint8_t>(receive_frame_ >> 1));
    }

    unsigned send_frame_ = 0, receive_frame_ = 0;
    int send_bits_ = 0, receive_bits_ = 0;
    Cycles send_at_ = 0, sample_at_ = 0;
};
