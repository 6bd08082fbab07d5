// In the quiet timer: the count shows 4 after three bit times less five clocks, and then grows by one every
// bit time. It never runs fast.
//
// module: rs_timer
// bug: phase$q <= bit_time - 14'd1; => phase$q <= bit_time - 14'd2;
reg started_up = 0;
reg [12:0] last_rate;
reg [24:0] last_quiet = 0;
reg [14:0] age_before = 0;
reg restarted = 0;
wire [14:0] age = restarted || quiet != last_quiet ? 0 : age_before + 1;
wire [14:0] period = quiet == 0 ? 3 * clocks_per_bit - 5 : clocks_per_bit;
reg [14:0] last_period = 0;
always @(posedge clock)
  {started_up, last_rate, last_quiet, age_before, restarted, last_period} <= {1'b1, clocks_per_bit, quiet, age, restart, period};

always @* begin
  assume (clocks_per_bit >= 4 && clocks_per_bit <= 5000);
  // A port restarts the timer until it is enabled, and by then its rate is set.
  if (started_up) assume (clocks_per_bit == last_rate);
  else assume (restart);

  if (started_up && !restarted && quiet != last_quiet)
    assert (age_before + 1 == last_period && quiet == (last_quiet == 0 ? 4 : last_quiet + 1));
  if (started_up && !(&quiet)) assert (age < period && age + phase$q + 1 == period);
end
