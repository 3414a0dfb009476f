libraries: [embedding_components]

components:
  app:
    kind: external
    outputs: {samples: double}
    inputs: {mean: double, record: double}
  statistics:
    kind: embedding/statistics
    inputs: {samples: double}
    outputs: {mean: double, record: double}

channels:
  samples: {from: app.samples, to: statistics.samples}
  mean:    {from: statistics.mean, to: app.mean}
  record:  {from: statistics.record, to: app.record}
