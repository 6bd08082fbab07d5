// The clocks and the wire around the gateway. The cocotb test drives its other ports.
`timescale 1ps / 1ps
module bench;
  reg clock = 0, user_clk = 0;
  always #10417 clock = !clock;
  always #8000 user_clk = !user_clk;
  wire tx, driving;
  top gateway (.clock(clock), .block$user_clk(user_clk), .rx$0(tx || !driving), .tx$0(tx), .driver_enable$0(driving));
endmodule
