// Drives an NRZ-L line and its zero-phase clock: data changes as the clock rises.
//
// The clock is high for half of period_i and idles low. A bit that comes early cuts the high half
// short, so bits as close as two cycles each get their own edges.
module sgp_nrz_tx #(
  parameter int PeriodWidth = 13
) (
  input  logic                   clk_i,
  input  logic                   rst_ni,

  input  logic                   valid_i,
  input  logic                   bit_i,
  input  logic [PeriodWidth-1:0] period_i,   // System clocks a bit.

  output logic                   nrz_clk_o,  // Rises two cycles after valid_i.
  output logic                   nrz_data_o
);

  logic rise_q, bit_q;
  logic [PeriodWidth-1:0] high_cycles_q;

  always_ff @(posedge clk_i) begin
    bit_q <= bit_i;
    if (!rst_ni) begin
      rise_q <= 1'b0;
      nrz_clk_o <= 1'b0;
      nrz_data_o <= 1'b0;
    end else begin
      rise_q <= valid_i;
      if (rise_q) begin
        nrz_clk_o <= 1'b1;
        nrz_data_o <= bit_q;
        high_cycles_q <= period_i >> 1;
      end else if (nrz_clk_o) begin
        high_cycles_q <= high_cycles_q - 1'b1;
        if (valid_i || high_cycles_q <= 1) nrz_clk_o <= 1'b0;
      end
    end
  end

endmodule
