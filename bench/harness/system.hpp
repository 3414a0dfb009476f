#pragma once

// For benchmarks that go through the runtime, and link takt::takt.

#include <string>

#include <takt/config/detail/read.hpp>
#include <takt/takt.hpp>

#include "harness/workloads.hpp"

namespace takt::bench {

TAKT_MESSAGE(Message<8>, "bench.Message8", words);
TAKT_MESSAGE(Message<48>, "bench.Message48", words);
TAKT_MESSAGE(Message<64>, "bench.Message64", words);
TAKT_MESSAGE(Message<256>, "bench.Message256", words);

template <class M>
std::string type_name() {
  return "bench.Message" + std::to_string(sizeof(M));
}

/// The system that the text of a system file describes.
inline System load_text(const std::string& text, const LoadOptions& options = {}) {
  detail::Diagnostics diagnostics;
  SystemSpec spec = detail::read_system_text(text, "bench.yaml", diagnostics);
  diagnostics.throw_if_errors();
  return System::build(std::move(spec), options);
}

/// External components `near` and `far`, each with an `out` wired to the other's `in`.
struct Pair {
  std::string type;
  std::string retry = "spin";
  unsigned capacity = 256;
  bool two_processes = false;  ///< Each is then named after its component.

  std::string text() const {
    const auto component = [&](const std::string& name) {
      return "  " + name + ": {kind: external, " +
             (two_processes ? "process: " + name + ", " : "") + "outputs: {out: " + type +
             "}, inputs: {in: {type: " + type + ", retry: " + retry + "}}}\n";
    };
    const std::string rest = ", capacity: " + std::to_string(capacity) + "}\n";
    return std::string{two_processes ? "processes: {near: {}, far: {}}\n" : ""} + "components:\n" +
           component("near") + component("far") + "channels:\n" +
           "  there: {from: near.out, to: far.in" + rest + "  back: {from: far.out, to: near.in" +
           rest;
  }
};

// Ports, as the workloads take them.

template <class M>
auto sending(Output<M> out) {
  return [out](const M& message) mutable { return out.send(message) == Status::ok; };
}

template <class M>
auto polling(Input<M> in) {
  return [in](M& message) mutable { return in.receive(message) == Status::ok; };
}

template <class M>
auto waiting(Input<M> in) {
  return [in](M& message) mutable {
    return in.receive(message, std::chrono::seconds{1}) == Status::ok;
  };
}

}  // namespace takt::bench
