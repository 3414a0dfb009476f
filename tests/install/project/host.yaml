libraries: [squarer]
components:
  app: {kind: external, outputs: {question: uint64}, inputs: {answer: uint64}}
  squarer: {kind: squares/squarer, inputs: {in: uint64}, outputs: {out: uint64}}
channels:
  questions: {from: app.question, to: squarer.in}
  answers: {from: squarer.out, to: app.answer}
