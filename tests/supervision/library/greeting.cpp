const char* supervision_test_greeting() {
  return "hello";
}
