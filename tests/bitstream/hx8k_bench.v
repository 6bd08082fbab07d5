// A host and a PROFIBUS master at the pins of the unpacked bitstream. The host makes the card slave 8 at 12 Mbit/s
// and reads its identity; the master then asks it for its status.
`timescale 1ns / 1ps
module bench;
  localparam real SERIAL_BIT = 1000.0 / 3, BUS_BIT = 1000.0 / 12;
  reg oscillator = 0, host_tx = 1, master = 1;
  always #(BUS_BIT / 2) oscillator = !oscillator;
  wire host_rx, di, de;
  wire line = master && (di || !de);
  chip chip (.oscillator(oscillator), .host_tx(host_tx), .host_rx(host_rx), .ro(line), .di(di), .de(de));

  reg [31:0] crc = ~0;
  task send_raw(input [7:0] octet);
    for (integer n = 0; n < 10; n++) begin
      host_tx = {1'b1, octet, 1'b0} >> n;
      #SERIAL_BIT;
    end
  endtask
  task send_word(input [31:0] word);
    for (integer n = 0; n < 32; n += 8) begin
      crc ^= word[n+:8];
      repeat (8) crc = crc >> 1 ^ (crc[0] ? 32'hedb88320 : 0);
      if (word[n+:8] == 8'h7e || word[n+:8] == 8'h7d) begin
        send_raw(8'h7d);
        send_raw(word[n+:8] ^ 8'h20);
      end else send_raw(word[n+:8]);
    end
  endtask
  task write(input [11:0] offset, input [31:0] value);
    send_word(offset / 4 << 8 | 1);
    send_word(value);
  endtask
  task send_character(input [7:0] octet);
    for (integer n = 0; n < 11; n++) begin
      master = {1'b1, ^octet, octet, 1'b0} >> n;
      #BUS_BIT;
    end
  endtask

  // Octets are shifted in from the right.
  reg [8*9-1:0] reply = 0;
  reg [8*7-1:0] status = 0;
  reg [9:0] serial_bits, bus_bits;
  always @(negedge host_rx) if ($time > 0) begin
    #(SERIAL_BIT / 2) repeat (9) #SERIAL_BIT serial_bits = {host_rx, serial_bits[9:1]};
    // Reports follow the register's value.
    if (reply[71:64] == 0) reply = {reply, serial_bits[8:1]};
  end
  always @(negedge line) if (de === 1) begin
    #(BUS_BIT / 2) repeat (10) #BUS_BIT bus_bits = {line, bus_bits[9:1]};
    status = {status, bus_bits[9] && !(^bus_bits[8:0]) ? bus_bits[7:0] : 8'hxx};
  end

  initial begin
    #3000 send_raw(8'h7e);
    send_word(1);
    write('h2a0, 9);
    write('h224, 8);
    write('h230, 11);
    write('h220, 1);
    write('h020, 1);
    send_word(~crc);
    send_raw(8'h7e);
    #6000 for (integer n = 5; n >= 0; n--) send_character(48'h10_08_02_49_53_16 >> 8 * n);
    #40000 $display("to the host: %h\non the bus:  %h", reply, status[47:0]);
    if (reply === 72'h7e_01000000_4e505352 && status === 48'h10_02_08_00_0a_16 && de === 0)
      $display("both answers are right");
    $finish;
  end
endmodule

// The PLL, as its data sheet has it: the rate follows from the input's and from the dividers in the bitstream.
module SB_PLL40_CORE #(
  parameter FEEDBACK_PATH = "", DELAY_ADJUSTMENT_MODE_FEEDBACK = "", DELAY_ADJUSTMENT_MODE_RELATIVE = "",
  PLLOUT_SELECT = "", SHIFTREG_DIV_MODE = 0, FDA_FEEDBACK = 0, FDA_RELATIVE = 0, DIVR = 0, DIVF = 0, DIVQ = 0,
  FILTER_RANGE = 0, ENABLE_ICEGATE = 0, TEST_MODE = 0
) (
  input REFERENCECLK, RESETB, BYPASS, EXTFEEDBACK, LATCHINPUTVALUE, SDI, SCLK, input [7:0] DYNAMICDELAY,
  output reg PLLOUTCORE, LOCK, output PLLOUTGLOBAL, SDO
);
  realtime period;
  initial begin
    {PLLOUTCORE, LOCK} = 0;
    @(posedge REFERENCECLK) period = $realtime;
    @(posedge REFERENCECLK) period = ($realtime - period) * (DIVR + 1) * 2 ** DIVQ / (DIVF + 1);
    LOCK <= #1000 1;
    if (RESETB && !BYPASS && FEEDBACK_PATH == "SIMPLE") forever #(period / 2) PLLOUTCORE = !PLLOUTCORE;
  end
endmodule
