// Proves that the synchronizer cannot hang: with no sync pattern it is back in SEARCH within the
// flywheel's frames, a stop takes it there at once, and from there a clean pattern is taken.
module sgp_sync_progress
  import sgp_pkg::*;
#(
  parameter int Length = FrameBits
) (
  input logic         clk_i,
  input logic         reset_i,
  input logic         step_i,
  input symbol_t      symbol_i,
  input logic         inverted_i,
  input sync_errors_t errors_i
);

  logic started_q = 1'b0, rst_ni, step, start, stopped_q, clean_q;
  sync_state_e state, state_q;
  index_t index;
  frame_t frame;
  int coasted_q, coasted, age_q, age;  // Frames since a pattern, and steps since a start.

  assign rst_ni = started_q && !reset_i;

  // A pattern is cut only in the last SyncBits steps before a bubble, which ends any frame.
  sgp_synchronizer #(.Length(Length)) u_synchronizer (
    .*, .whole_i(1'b1),
    .step_o(step), .symbol_o(), .state_o(state), .index_o(index), .start_o(start), .frame_o(frame)
  );

  assign age = start ? int'(index) : age_q + int'(step);
  assign coasted = !start ? coasted_q : frame.coasted ? coasted_q + 1 : 0;

  always_ff @(posedge clk_i) begin
    started_q <= 1'b1;
    {state_q, age_q, coasted_q} <= {state, age, coasted};
    stopped_q <= step_i && !symbol_i.present;
    clean_q <= rst_ni && state == SEARCH && step_i && symbol_i.present &&
               int'(errors_i) <= SearchErrors;
  end

  always_comb if (started_q) begin
    a_stop_leads_to_search: assert (!stopped_q || state == SEARCH);
    search_takes_a_clean_pattern: assert (!clean_q || (start && state == CHECK));
    if (state != SEARCH) begin
      every_frame_ends: assert (age >= 0 && age < Length + SlipBits);
      the_flywheel_runs_out: assert (coasted >= 0 && coasted <= FlywheelFrames);
      inv_index: assert (int'(u_synchronizer.next_index_q) == age + 1);
      inv_coasted: assert (int'(u_synchronizer.coasted_q) == coasted);
    end

    it_locks: cover (state == LOCK);
    check_falls_back: cover (state_q == CHECK && state == SEARCH && !stopped_q && step);
    the_flywheel_recovers: cover (state_q == FLYWHEEL && state == LOCK);
    a_frame_takes_its_longest: cover (state != SEARCH && age == Length + SlipBits - 1);
    the_flywheel_falls_back: cover (state_q == FLYWHEEL && state == SEARCH && !stopped_q && step);
  end

endmodule
