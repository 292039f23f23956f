// Runs a block of RAM through CRC-32 (that of zlib and Ethernet), and can copy it on the way.
// The processor is too slow to do either to every byte of a pass.
module sgp_mover
  import sgp_box_pkg::*;
(
  input logic clk_i,
  input logic rst_ni,

  // Each strobe loads value_i. start_i takes the number of bytes from it.
  input logic [31:0] value_i,
  input logic        set_from_i,
  input logic        set_to_i,
  input logic        set_crc_i,
  input logic        start_i,
  input logic        copy_i,

  output logic        busy_o,
  output logic [31:0] crc_o,

  // RAM
  output access_t       access_o,
  input  logic          done_i,
  input  logic    [7:0] data_i
);

  localparam logic [31:0] Polynomial = 32'hEDB8_8320;

  function automatic logic [31:0] crc_of_byte(logic [31:0] crc, logic [7:0] data);
    logic [31:0] next = crc ^ 32'(data);
    for (int i = 0; i < 8; i++) next = (next >> 1) ^ (next[0] ? Polynomial : '0);
    return next;
  endfunction

  address_t from_q, to_q, left_q;
  logic copy_q, writing_q;
  logic [7:0] byte_q;

  assign busy_o = left_q != '0;
  assign access_o = '{
    valid: busy_o,
    write: writing_q,
    address: writing_q ? to_q : from_q,
    data: byte_q
  };

  always_ff @(posedge clk_i) begin
    if (!rst_ni) begin
      left_q <= '0;
      writing_q <= 1'b0;
    end else if (!busy_o) begin
      if (set_from_i) from_q <= address_t'(value_i);
      if (set_to_i) to_q <= address_t'(value_i);
      if (set_crc_i) crc_o <= value_i;
      if (start_i) begin
        left_q <= address_t'(value_i);
        copy_q <= copy_i;
      end
    end else if (done_i && writing_q) begin
      to_q <= to_q + 1'b1;
      left_q <= left_q - 1'b1;
      writing_q <= 1'b0;
    end else if (done_i) begin
      byte_q <= data_i;
      crc_o <= crc_of_byte(crc_o, data_i);
      from_q <= from_q + 1'b1;
      writing_q <= copy_q;
      if (!copy_q) left_q <= left_q - 1'b1;
    end
  end

endmodule
