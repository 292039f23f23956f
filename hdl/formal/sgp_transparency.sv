// Proves that the core loses no bit, repeats none, and changes only imagery, for any input, any
// keys and any cipher. The argument has five links:
//
//   1. Each input bit is one step, and every other step is a bubble.
//   2. What goes in at one step comes out DelayBits steps later, and nothing else comes out.
//   3. It comes out unchanged unless it lies in a frame's imagery and a key has matched.
//   4. Each bit that comes out is one pulse of the output clock.
//   5. After the last bit, bubbles keep coming until there have been more than DelayBits.
//
// Links 2 and 3 follow one symbol. The solver picks it, so they hold for all. Assertions named
// `inv_` say where things are inside the core, which induction needs.
module sgp_transparency
  import sgp_pkg::*;
#(
  parameter int StopCycles = 4_096
) (
  input logic       clk_i,
  input logic       reset_i,
  input logic       nrz_clk_i, nrz_data_i,
  input logic       replay_i, replay_valid_i, replay_bit_i, replay_hold_i,
  input logic       hold_i, bypass_i,
  input logic       key_write_i, key_valid_i,
  input logic [1:0] key_slot_i,
  input secret_t    key_secret_i,

  input logic       pick_i,      // Follow the symbol of this step.
  input logic [5:0] start_age_i  // Or, unless 0, a bubble that a reset leaves in the correlator.
);

  localparam int LineSteps = DelayBits - (SyncBits - 1);
  localparam int ToLine = 4;  // Cycles from a step of the pacer to that of the delay line.
  localparam int ToOutput = 6;

  logic started_q = 1'b0, rst_ni;
  logic rx_valid, rx_bit, tx_valid, tx_bit, nrz_clk, nrz_data, busy, frame_start, match_valid;
  logic [1:0] state;

  always_ff @(posedge clk_i) started_q <= 1'b1;
  assign rst_ni = started_q && !reset_i;

  sgp_core #(.StopCycles(StopCycles)) u_core (
    .*,
    .nrz_clk_o(nrz_clk), .nrz_data_o(nrz_data), .busy_o(busy),
    .rx_valid_o(rx_valid), .rx_bit_o(rx_bit), .tx_valid_o(tx_valid), .tx_bit_o(tx_bit),
    .state_o(state), .frame_start_o(frame_start), .match_valid_o(match_valid),
    .rx_clock_o(), .inverted_o(), .tag_valid_o(), .tag_o(), .match_slot_o(), .match_tag_o(),
    .match_errors_o(), .counters_o(), .matches_o()
  );

  // The recent past. Index n is n cycles ago.

  logic in_valid, in_bit;
  logic [2:1] in_valid_q, in_bit_q, tx_valid_q, tx_bit_q;
  logic [ToOutput:1] step_q;
  logic nrz_clk_q, nrz_data_q, bypass_q, matched_q, running_q;

  assign in_valid = replay_i ? replay_valid_i : rx_valid;
  assign in_bit = replay_i ? replay_bit_i : rx_bit;

  always_ff @(posedge clk_i) begin
    running_q <= rst_ni;
    in_valid_q <= rst_ni ? {in_valid_q[1], in_valid} : '0;
    in_bit_q <= {in_bit_q[1], in_bit};
    step_q <= rst_ni ? {step_q[ToOutput-1:1], u_core.paced_step} : '0;
    tx_valid_q <= rst_ni ? {tx_valid_q[1], tx_valid} : '0;
    tx_bit_q <= {tx_bit_q[1], tx_bit};
    {nrz_clk_q, nrz_data_q, bypass_q} <= {nrz_clk, nrz_data, bypass_i};
    matched_q <= rst_ni && (matched_q || match_valid);
  end

  // The only assumption. The line's edges always keep to it; a replay must.
  always_comb assume (!(in_valid && in_valid_q[1]));

  // Link 1

  always_comb if (started_q) begin
    a_bit_is_a_step: assert (in_valid_q[2] == (u_core.paced_step && u_core.paced.present));
    the_step_has_its_data: assert (!in_valid_q[2] || u_core.paced.data == in_bit_q[2]);
    steps_are_apart: assert (({step_q, u_core.paced_step} & {1'b0, step_q}) == 0);
  end

  // Each bit's place in its frame, counted here and not taken on trust from the core.

  index_t place_q, place;
  logic in_imagery_q;

  assign place = frame_start ? u_core.index : place_q + 1'b1;

  always_ff @(posedge clk_i) begin
    if (u_core.placed_step) begin
      place_q <= place;
      in_imagery_q <= state != SEARCH && int'(place) >= ImageryStart && int'(place) < ImageryEnd;
    end
  end

  always_comb if (started_q) begin
    frames_start_in_the_window: assert (!frame_start || int'(place) <= 2 * SlipBits);
    inv_index: assert (state == SEARCH || u_core.index == (u_core.placed_step ? place : place_q));
    inv_next_index: assert (state == SEARCH ||
                            u_core.u_synchronizer.next_index_q == u_core.index + 1'b1);
    inv_best_age: assert (state == SEARCH || !u_core.u_synchronizer.best_q.found ||
        int'(u_core.u_synchronizer.best_q.age) + FrameBits - SlipBits <= int'(u_core.index) &&
        int'(u_core.index) < FrameBits + SlipBits);
  end

  // Links 2 and 3. A symbol's age is 1 after its own step.

  typedef logic [$clog2(DelayBits+3)-1:0] age_t;
  typedef logic [$clog2(LineSteps)-1:0] address_t;

  age_t [ToOutput:0] age_q;  // Now, and in the cycles before.
  age_t line_steps_q;
  symbol_t picked_q;
  logic picked_in_imagery_q, in_correlator, in_line, leaving, changed;
  address_t address_q;
  symbol_t stored;
  logic stored_imagery;
  int line_age, line_address;

  always_ff @(posedge clk_i) begin
    age_q[ToOutput:1] <= age_q[ToOutput-1:0];
    if (!rst_ni) begin
      age_q <= {(ToOutput + 1) {int'(start_age_i) < SyncBits ? age_t'(start_age_i) : age_t'(0)}};
      picked_q <= '0;
      line_steps_q <= '0;
    end else begin
      if (u_core.paced_step && (age_q[0] == 0 ? pick_i : int'(age_q[0]) <= DelayBits)) begin
        age_q[0] <= age_q[0] + 1'b1;
        if (age_q[0] == 0) picked_q <= u_core.paced;
      end
      if (step_q[ToLine] && int'(line_steps_q) < LineSteps) line_steps_q <= line_steps_q + 1'b1;
      if (step_q[ToLine] && line_age == SyncBits - 1) begin
        address_q <= u_core.u_delay_line.address_q;
        picked_in_imagery_q <= in_imagery_q;
      end
    end
  end

  assign line_age = int'(age_q[ToLine]);
  assign line_address = int'(u_core.u_delay_line.address_q);
  assign in_correlator = age_q[0] != 0 && int'(age_q[0]) <= SyncBits;
  assign in_line = line_age >= SyncBits && line_age <= DelayBits;
  assign leaving = int'(age_q[ToOutput]) == DelayBits && int'(age_q[ToOutput-1]) > DelayBits;
  assign changed = leaving && picked_q.present && tx_bit != picked_q.data;
  assign {stored, stored_imagery} = u_core.u_delay_line.memory[address_q];

  function automatic logic is_picked(logic present, logic data);
    return present == picked_q.present && (!present || data == picked_q.data);
  endfunction

  always_comb if (started_q) begin
    a_bit_comes_out_and_a_bubble_does_not: assert (!leaving || tx_valid == picked_q.present);
    only_a_step_gives_a_bit: assert (!tx_valid || step_q[ToOutput]);
    a_reset_leaves_no_bit: assert (!tx_valid || int'(line_steps_q) == LineSteps);
    only_imagery_changes: assert (!changed || picked_in_imagery_q);
    nothing_changes_without_a_match: assert (!changed || matched_q);
    nothing_changes_in_bypass: assert (!changed || !bypass_q);

    inv_age: assert (int'(age_q[0]) <= DelayBits + 1);
    inv_no_key: assert (matched_q || u_core.u_descrambler.state_q == 0);
    inv_address: assert (line_address < LineSteps && int'(line_steps_q) <= LineSteps);
    inv_filled: assert (u_core.u_delay_line.filled_q ? int'(line_steps_q) == LineSteps
                                                     : int'(line_steps_q) == line_address);
    if (in_correlator) begin
      inv_correlator: assert (is_picked(u_core.u_correlator.present_q[age_q[0]-1],
                                        u_core.u_correlator.data_q[age_q[0]-1]));
    end
    if (in_line) begin : inv_line
      int ahead;
      ahead = int'(address_q) + line_age - (SyncBits - 1);
      inv_symbol: assert (is_picked(stored.present, stored.data));
      inv_imagery: assert (stored_imagery == picked_in_imagery_q);
      inv_distance: assert (int'(address_q) < LineSteps && (ahead == line_address ||
          u_core.u_delay_line.filled_q && ahead == line_address + LineSteps));
    end
  end

  // Link 4

  always_comb if (started_q && running_q) begin
    a_bit_is_a_clock_pulse: assert (tx_valid_q[2] == (nrz_clk && !nrz_clk_q));
    the_line_holds_its_data: assert (nrz_data == (tx_valid_q[2] ? tx_bit_q[2] : nrz_data_q));
  end

  // Link 5

  int bubbles_q, waited_q;

  always_ff @(posedge clk_i) begin
    if (!rst_ni) bubbles_q <= DelayBits + 4;
    else if (u_core.paced_step) bubbles_q <= u_core.paced.present ? 0 : bubbles_q + 1;
    if (!rst_ni || !busy || u_core.paced_step || in_valid || hold_i || replay_hold_i) waited_q <= 0;
    else waited_q <= waited_q + 1;
  end

  always_comb if (started_q && !u_core.paced_step) begin
    it_is_busy_until_it_is_empty: assert (busy || bubbles_q > DelayBits);
    the_next_bubble_comes: assert (waited_q >= 0 && waited_q <= StopCycles);
    inv_bubbles: assert (bubbles_q + int'(u_core.u_pacer.bubbles_left_q) == DelayBits + 4);
    inv_waited: assert (waited_q <= int'(u_core.u_pacer.elapsed_q));
  end

  always_comb if (started_q) begin
    inv_elapsed: assert (int'(u_core.u_pacer.elapsed_q) <= StopCycles &&
        int'(u_core.u_pacer.last_interval_q) <= StopCycles &&
        int'(u_core.period) <= StopCycles && u_core.period >= 4);
  end

  // None of it is vacuous.

  always_comb if (started_q) begin
    a_bit_passes_unchanged: cover (leaving && picked_q.present && !changed);
    a_bit_is_descrambled: cover (changed);
    a_bit_goes_on_the_line: cover (nrz_clk && nrz_data);
    a_bit_returns_in_mid_flush: cover (busy && bubbles_q > 0 && in_valid_q[2]);
    a_flush_ends: cover (!busy && int'(age_q[0]) > DelayBits && picked_q.present);
  end

endmodule
