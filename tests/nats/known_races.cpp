// The NATS client 3.4 reads and writes one TLS connection on two threads with no lock between them,
// as docs/fleets.md says. No code of Takt's calls libssl in this program's tests.

// NOLINTNEXTLINE(readability-identifier-naming): the sanitizer's name.
extern "C" const char* __tsan_default_suppressions() {
  return "race:libssl.so\n";
}
