// In the scheduler: the holding time is at most Ttr and runs down. After it, a visit starts no cycle but its
// first, and the GAP scan of a claim, unless the host has told a bridge master to hold the token.
//
// module: rs_scheduler
// free: polls
// bug: assign in_time = !holding$expired; => assign in_time = 1;
reg [31:0] budget = 0;
reg cycled = 0;
always @(posedge clock) begin
  budget <= visit ? ttr : budget - (budget != 0);
  cycled <= !visit && (cycled || done);
end

reg started_up = 0;
reg [31:0] last_ttr;
always @(posedge clock) {started_up, last_ttr} <= {1'b1, ttr};

(* hierconn *) wire [31:0] \holding.count$q , \rotation.count$q ;
always @* begin
  if (started_up) assume (ttr == last_ttr);
  if (wanted && budget == 0 && cycled) assert (scanning || hold);
  assert (\holding.count$q <= budget && \rotation.count$q == budget && cycled == used$q);
  assert (budget <= ttr && (started_up || budget == 0));
end
