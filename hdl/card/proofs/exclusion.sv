// In a card with two wires, for the first; the second is the same logic. The driver is enabled only for a
// telegram of the station or the forwarder, the forwarder sends only what it is relaying, and the two are
// never on the port together.
//
// module: top
// free: registers reporter las gap scheduler tally ring initiator responder store composer interface_ receiver selector
// free: checker_ header timer
// bug: access[0] = (!busy) && (!station$armed); => access[0] = !busy;
localparam OCTETS = 2;
(* hierconn *) wire [18:0] \ports$0.station$outgoing ;
(* hierconn *) wire \ports$0.station.initiator$send , \ports$0.station.responder$send , \ports$0.station$armed ,
    \ports$0.busy , \wires$0.transmitter.enable$q , \wires$0.transmitter.draining$q ;
(* hierconn *) wire [1:0] \forwarder.registers$first_port , \forwarder.registers$second_port ,
    \forwarder.forth.outlet.giving$q , \forwarder.back.outlet.giving$q ;
(* hierconn *) wire \forwarder.back.repeater.enable$q , \forwarder.back.intake$valid ;
wire station_sends = \ports$0.station$outgoing [0];
wire transmitting = \wires$0.transmitter.enable$q ;
wire repeating = \forwarder.back.repeater.enable$q ;
wire giving = \forwarder.back.outlet.giving$q == OCTETS;
wire other_wire_active = wires$1$tap[0] || wires$1$tap[3];

reg offered = 0, was_transmitting = 0, input_was_active = 0, stations_own = 0;
always @(posedge clock) begin
  offered <= station_sends || giving && \forwarder.back.intake$valid ;
  was_transmitting <= transmitting;
  input_was_active <= other_wire_active;
  if (!transmitting && !\wires$0.transmitter.draining$q ) stations_own <= station_sends;
end

always @* begin
  assume (\forwarder.registers$first_port == 0 && \forwarder.registers$second_port == 1);
  // Shown by the proof of the right to send.
  if (\ports$0.station.initiator$send || \ports$0.station.responder$send )
    assume (\ports$0.station$armed && !\ports$0.busy );

  assert (driver_enable$0 == (transmitting || repeating));
  if (transmitting && !was_transmitting) assert (offered);
  if (repeating) assert (input_was_active && !transmitting && !giving);
  if (repeating || giving) assert (!station_sends);
  if (transmitting && stations_own) assert (!giving);
  if (transmitting && !stations_own) assert (!station_sends);
end
