libraries: [worker_pool_components]

x-worker: &worker
  kind: worker_pool/worker
  inputs: {jobs: text}
  outputs: {results: text}

components:
  source: {kind: takt/read_lines, params: {path: "-"}, outputs: {out: text}}
  first: *worker
  second: *worker
  third: *worker
  console: {kind: takt/write_lines, params: {path: "-"}, inputs: {in: text}}

channels:
  jobs:
    from: source.out
    to: [first.jobs, second.jobs, third.jobs]
    delivery: anycast
    prefetch: 1   # no job waits behind a long one while another worker is free
    when_full: wait
  results:
    from: [first.results, second.results, third.results]
    to: console.in
    when_full: wait
