// Three stations with buffers of size b share a slotted channel. In each slot a packet arrives, or a
// station sends one; the channel is lossy while it is noisy.
dtmc

const int b;

module channel
  q1 : [0..b]; q2 : [0..b]; q3 : [0..b];
  noisy : bool;

  [] true -> 0.15 : (q1' = min(q1 + 1, b))
           + 0.14 : (q2' = min(q2 + 1, b))
           + 0.13 : (q3' = min(q3 + 1, b))
           + 0.19 : (q1' = max(q1 - 1, 0))
           + 0.18 : (q2' = noisy ? q2 : max(q2 - 1, 0))
           + 0.17 : (q3' = q1 > q3 & noisy ? q3 : max(q3 - 1, 0))
           + 0.04 * (noisy ? 1 : 0.1) : (noisy' = !noisy)
           + 0.04 * (noisy ? 0 : 0.9) : true;
endmodule

rewards "queued"
  true : q1 + q2 + q3;
endrewards

rewards "slots"
  true : 1;
endrewards
