// In a port: the station starts a telegram only while it holds or has claimed the token, or to answer a
// request to its own or the broadcast address; and never before the idle time or min Tsdr.
//
// module: rs_ports
// free: registers reporter las gap scheduler tally
// bug: assign timers$min_tsdr = registers$min_tsdr; => assign timers$min_tsdr = 0;
// bug: (ages || (recent >= idle_time)) => 1
// bug: (heard[12:6] == ts)) && (heard[19:13] == ps)) => 1) && (heard[19:13] == ps))
// bug: for_us = (heard[12:6] == ts) && => for_us =
`include "port.svh"
// No gateway to a polling cell holds the station. This card has none, and ties the input to zero.
always @* assume (restraint == 0);
(* hierconn *) wire [6:0] \station.registers$address ;
(* hierconn *) wire [7:0] \station.registers$min_tsdr ;
(* hierconn *) wire [15:0] \station.registers$idle_after_reply , \station.registers$idle_after_token ,
    \station.registers$idle_after_sdn , \station.registers$slot_time ;
(* hierconn *) wire [24:0] \station.registers$time_out , \station.registers$listener_time_out ;
(* hierconn *) wire [14:0] \station.initiator$passed ;
wire [6:0] ts = \station.registers$address ;
wire foreign = !listener$heard[5];
wire token = listener$heard[1] && foreign, request = listener$heard[3] && foreign;
wire [6:0] da = listener$heard[12:6];

wire timed_out = !busy && (quiet >= \station.registers$time_out || quiet >= \station.registers$listener_time_out );
wire idle_time = quiet >= \station.registers$idle_after_reply || quiet >= \station.registers$idle_after_token
    || quiet >= \station.registers$idle_after_sdn ;
wire passes_on = \station.initiator$passed [0] && \station.initiator$passed [14:8] != ts;

reg holds = 0, passing = 0, asked = 0, may_start = 0, was_sending = 0;
always @(posedge clock) begin
  if (passes_on) passing <= 1;
  else if (busy || quiet >= \station.registers$slot_time ) passing <= 0;
  if (token || request || passing && busy) holds <= 0;
  if (token && da == ts || timed_out) {holds, passing} <= 2'b10;
  if (reply_starts) asked <= 0;
  if (request && (da == ts || da == 127)) asked <= 1;
  may_start <= !busy && (holds && idle_time || asked && quiet >= \station.registers$min_tsdr );
  was_sending <= station_sends;
end

always @* begin
  if (station_sends && !was_sending) assert (may_start);
  // What the proof of exclusion assumes.
  if (request_starts || reply_starts) assert (station$armed && !busy);

  if (turn != IDLE) assert (holds);
  if (passing) assert (turn == PASSING || turn == IDLE);
  if (answer != NO_ANSWER) assert (asked);
end
