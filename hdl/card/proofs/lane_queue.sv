// In a lane's intake: the queue never overruns, and each burst that it will not take is counted as dropped.
//
// module: rs_intake
// start: queue.tail$q 1000
// bug: dropped = queue$free <= 10'h100; => dropped = 0;
localparam NOTHING = 0, DRAFT = 1, RELEASED = 2;
(* hierconn *) wire [9:0] \queue.head$q , \queue.tail$q , \queue.shown$q ;
wire [9:0] unread = \queue.tail$q - \queue.head$q , shown = \queue.shown$q - \queue.head$q ;

// Places that the telegram has had, its length included.
reg [8:0] entries = 0;
reg refused = 0;
always @(posedge clock) begin
  entries <= taking$q == NOTHING ? 1 : entries + append;
  refused <= taking$q == NOTHING && on && incoming[0] && !incoming[7] && !dropped;
end

always @* begin
  // The frame checker passes on at most 255 octets of a burst.
  if (entries == 256) assume (!append);

  assert (!overrun && queue$publish <= queue$free);
  if (refused) assert (taking$q == DRAFT);

  assert (taking$q <= RELEASED && shown <= unread);
  if (taking$q != NOTHING) assert (entries <= 256 && drafted$q <= entries && queue$free + entries >= 257 + drafted$q);
end
