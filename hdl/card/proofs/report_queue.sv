// In the reporter: nothing unread is overwritten, and a report that finds no room is counted as lost.
//
// module: rs_reporter
// start: queue.tail$q 300
// bug: lost = (!fits) && (needed || optional); => lost = (!fits) && needed;
localparam COMMIT = 4;
(* hierconn *) wire [8:0] \queue.head$q , \queue.tail$q , \queue.memory$write_address ;
(* hierconn *) wire \queue.memory$write_enable ;
wire [8:0] unread = \queue.tail$q - \queue.head$q ;
wire [8:0] written_at = \queue.memory$write_address - \queue.head$q ;
wire reportable = detail$q[15] || detail$q[18] || detail$q[20];

always @* begin
  if (\queue.memory$write_enable ) assert (written_at >= unread);
  assert ({1'b0, unread} + queue$publish <= 511);
  if (queue$publish != 0) assert (!torn$q);
  if (writing$q == COMMIT && reportable) assert (lost == (queue$publish == 0));
end
