// The store and replay buffer: a ring at the top of the RAM, with one position that counts bytes.
//
// On the line routes it packs the line's bits and writes them at the position, all the time, so
// the lead of a pass is already there when lock comes. On the replay route it reads at the
// position and shifts the bits out. The firmware moves the other end and tells it as a limit.
// At the limit, line bytes are dropped and counted, and a replay pauses.
module sgp_ring
  import sgp_box_pkg::*;
#(
  parameter int Start = sgp_map_pkg::RingStart,
  parameter int Bytes = sgp_map_pkg::RingBytes
) (
  input logic clk_i,
  input logic rst_ni,

  input route_e        route_i,
  input logic          limited_i,
  input logic   [31:0] limit_i,

  // The line. A part byte is padded with zeros when its clock stops.
  input logic line_valid_i,
  input logic line_bit_i,
  input logic line_clock_i,
  input logic locked_i,

  // Replay: a bit for each tick. A byte once begun is finished, whatever the route.
  input  logic tick_i,
  output logic replay_valid_o,
  output logic replay_bit_o,
  output logic replay_busy_o,

  output logic     [31:0] position_o,
  output address_t        offset_o,
  output logic     [31:0] dropped_o,

  // Where things happened, for a firmware that was waiting for the disk just then.
  output logic [31:0] stops_o,
  output logic [31:0] stop_position_o,
  output logic [31:0] lock_position_o,
  output logic [31:0] unlock_position_o,

  // RAM
  output access_t       access_o,
  input  logic          done_i,
  input  logic    [7:0] data_i
);

  logic [6:0] line_shift_q;
  logic [2:0] line_bits_q;
  logic [7:0] line_byte_q, replay_shift_q;
  logic [3:0] replay_bits_q;
  logic packed_q, writing_q, reading_q, line_clock_q, stopping_q, locked_q;
  logic stopped;

  function automatic logic at_limit();
    return limited_i && position_o == limit_i;
  endfunction

  assign stopped = line_clock_q && !line_clock_i;
  assign replay_busy_o = reading_q || replay_bits_q != '0 || replay_valid_o;
  assign access_o = '{
    valid: writing_q || reading_q,
    write: writing_q,
    address: address_t'(Start) + offset_o,
    data: line_byte_q
  };

  // Packing goes on through a replay, so that bytes stay aligned with the start of the stream.
  always_ff @(posedge clk_i) begin
    line_clock_q <= rst_ni && line_clock_i;
    packed_q <= 1'b0;
    if (!rst_ni) begin
      line_bits_q <= '0;
    end else if (line_valid_i) begin
      line_shift_q <= {line_shift_q[5:0], line_bit_i};
      line_bits_q  <= line_bits_q + 1'b1;
      if (line_bits_q == 3'd7) begin
        line_byte_q <= {line_shift_q, line_bit_i};
        packed_q <= 1'b1;
      end
    end else if (stopped && line_bits_q != '0) begin
      line_byte_q <= {line_shift_q, 1'b0} << (3'd7 - line_bits_q);
      line_bits_q <= '0;
      packed_q <= 1'b1;
    end
  end

  always_ff @(posedge clk_i) begin
    if (!rst_ni) begin
      writing_q  <= 1'b0;
      reading_q  <= 1'b0;
      position_o <= '0;
      offset_o   <= '0;
      dropped_o  <= '0;
    end else if (done_i) begin
      writing_q  <= 1'b0;
      reading_q  <= 1'b0;
      position_o <= position_o + 1'b1;
      offset_o   <= int'(offset_o) == Bytes - 1 ? '0 : offset_o + 1'b1;
    end else if (!access_o.valid) begin
      if (route_i == RouteReplay) begin
        reading_q <= replay_bits_q == '0 && !at_limit();
      end else if (packed_q && route_i != RouteDrain) begin
        if (at_limit()) dropped_o <= dropped_o + 1'b1;
        else writing_q <= 1'b1;
      end
    end
  end

  always_ff @(posedge clk_i) begin
    replay_valid_o <= 1'b0;
    if (!rst_ni) begin
      replay_bits_q <= '0;
    end else if (done_i && reading_q) begin
      replay_shift_q <= data_i;
      replay_bits_q  <= 4'd8;
    end else if (tick_i && replay_bits_q != '0) begin
      {replay_bit_o, replay_shift_q} <= {replay_shift_q, 1'b0};
      replay_bits_q <= replay_bits_q - 1'b1;
      replay_valid_o <= 1'b1;
    end
  end

  always_ff @(posedge clk_i) begin
    locked_q <= locked_i;
    if (!rst_ni) begin
      stopping_q <= 1'b0;
      stops_o <= '0;
      stop_position_o <= '0;
      lock_position_o <= '0;
      unlock_position_o <= '0;
    end else begin
      if (locked_i && !locked_q) lock_position_o <= position_o;
      if (locked_q && !locked_i) unlock_position_o <= position_o;
      // A stop is announced only once its last byte is in the ring.
      if (stopped) begin
        stopping_q <= 1'b1;
      end else if (stopping_q && !packed_q && !writing_q) begin
        stopping_q <= 1'b0;
        stops_o <= stops_o + 1'b1;
        stop_position_o <= position_o;
      end
    end
  end

endmodule
