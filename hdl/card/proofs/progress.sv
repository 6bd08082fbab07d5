// In a port: the station returns to idle within a bound.
//
// Once its timers have run out, the initiator is idle, or has started a telegram or ended a cycle, within
// 18 clocks. It sends a request at most 16 times and a token at most 3. A telegram ends after at most 255
// octets. The responder's fetch ends within 7 clocks, and its wait as soon as min Tsdr is over.
//
// module: rs_ports
// free: registers reporter las gap scheduler tally timer
// bug: if (tries$q == 4'd2) => if (tries$q == 4'd3)
// bug: assign primed = (part$q != Part$Measure) && => assign primed = (part$q == Part$Data) &&
`include "port.svh"
// No gateway to a polling cell holds the station. This card has none, and ties the input to zero.
always @* assume (restraint == 0);
localparam MEASURE = 1, START = 2;
(* hierconn *) wire [1:0] \station.initiator.settled$q ;
(* hierconn *) wire [2:0] \station.store.step$q ;
(* hierconn *) wire [3:0] \station.composer.part$q , \station.initiator.tries$q ;
(* hierconn *) wire [8:0] \station.sender.cursor$q ;
(* hierconn *) wire \station.initiator$done , \station.initiator$visit , \station.initiator$fetch ,
    \station.initiator.is_token$q ;
wire [2:0] step = \station.store.step$q ;
wire [3:0] part = \station.composer.part$q , tries = \station.initiator.tries$q ;
wire [7:0] octet = \station.sender.cursor$q [7:0];
wire is_token = \station.initiator.is_token$q ;
wire overdue = !busy && quiet >= 65536;
wire composing = part == MEASURE || part == START;

wire [4:0] rank = turn == SENDING ? 18
    : turn == AWAITING_REPLY || turn == PASSING ? 16
    : turn == CHOOSING ? 14 - (\station.initiator.settled$q [1] ? 2 : \station.initiator.settled$q [0])
    : turn == FETCHING ? 11 - step
    : turn == ARMED ? (part == MEASURE ? 3 : part == START ? 2 : 1)
    : 0;

reg must_fall = 0, must_answer = 0, octet_taken = 0;
reg [4:0] last_rank = 0, sends = 0;
reg [7:0] last_octet = 0;
always @(posedge clock) begin
  must_fall <= overdue && turn != IDLE && !listener$heard[0] && !request_starts && !\station.initiator$done ;
  must_answer <= answer == ANSWER_ARMED && (busy || overdue && !composing) && !listener$heard[0];
  octet_taken <= station_sends && ready;
  {last_rank, last_octet} <= {rank, octet};
  sends <= \station.initiator$fetch ? 0 : sends + request_starts;
end

always @* begin
  // A token or a time-out takes far longer than the seven clocks of a fetch.
  assume (turn == IDLE || answer != ANSWER_FETCHING);

  if (must_fall) assert (rank < last_rank);
  if (turn == FETCHING || answer == ANSWER_FETCHING) assert (step != 0);
  if (must_answer) assert (answer == NO_ANSWER);
  if (station_sends) assert (octet < 255);
  if (station_sends && octet_taken) assert (octet == last_octet + 1);

  if (turn >= FETCHING) assert (sends == tries + (turn >= SENDING));
  if (turn >= FETCHING && is_token) assert (tries <= 2);
  if (turn == PASSING) assert (is_token);
  if (turn == AWAITING_REPLY) assert (!is_token);
end
