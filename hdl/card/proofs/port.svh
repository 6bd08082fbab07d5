// Names for the signals of a port that several proofs use. Numbers follow the order of the Rust enums.
localparam IDLE = 0, CHOOSING = 1, FETCHING = 2, ARMED = 3, SENDING = 4, AWAITING_REPLY = 5, PASSING = 6;
localparam NO_ANSWER = 0, ANSWER_FETCHING = 1, ANSWER_ARMED = 2;
(* hierconn *) wire [2:0] \station.initiator.turn$q ;
(* hierconn *) wire [1:0] \station.responder.answer$q ;
(* hierconn *) wire \station.initiator$send , \station.responder$send , \listener.own$q , \listener.checker_.was_busy$q ;
wire [2:0] turn = \station.initiator.turn$q ;
wire [1:0] answer = \station.responder.answer$q ;
wire request_starts = \station.initiator$send , reply_starts = \station.responder$send ;
wire station_sends = station$outgoing[0];
wire [24:0] quiet = listener$quiet;

always @* begin
  assert (turn <= PASSING && answer <= ANSWER_ARMED);
  if (turn == SENDING) assert (station_sends || \listener.own$q && \listener.checker_.was_busy$q );
end
