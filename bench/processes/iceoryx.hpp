#pragma once

#include "harness/session.hpp"
#include "support/program.hpp"

namespace takt::bench {

/// Runs iceoryx's daemon while it lives, and measures 64-byte messages through it.
class Iceoryx {
 public:
  Iceoryx();
  Iceoryx(const Iceoryx&) = delete;
  Iceoryx& operator=(const Iceoryx&) = delete;
  ~Iceoryx();

  Sample round_trip() const;
  Sample stream() const;

 private:
  test::Scratch folder_;
  test::Program daemon_;
};

}  // namespace takt::bench
