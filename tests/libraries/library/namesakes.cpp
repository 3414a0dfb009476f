// Built twice. The types have the same C++ names in both libraries, and differ.

#include <string>
#include <vector>

#include <takt/topology/message.hpp>

#ifdef STALE
struct Drive {
  double speed, turn;
};
TAKT_MESSAGE(Drive, "libraries.Drive", speed, turn);

struct Note {
  std::string text;
};
TAKT_MESSAGE(Note, "libraries.StaleNote", text);
#else
struct Drive {
  double turn, speed;
};
TAKT_MESSAGE(Drive, "libraries.Drive", turn, speed);

struct Note {
  std::vector<int> numbers;
};
TAKT_MESSAGE(Note, "libraries.FreshNote", numbers);
#endif

struct Route {
  std::vector<Drive> drives;
};
TAKT_MESSAGE(Route, "libraries.Route", drives);
