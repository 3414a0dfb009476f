# The example's program registers `three_naps`, so only it can load this file.
components:
  sender:
    kind: external
    outputs: {out: double}
  receiver:
    kind: external
    inputs:
      in: {type: double, retry: three_naps}

channels:
  values: {from: sender.out, to: receiver.in}
