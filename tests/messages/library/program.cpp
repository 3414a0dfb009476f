// Takes a type's name and a message as JSON. Prints the message, or else "unknown", and then
// whether the process has mapped libprotobuf, which the program does not link.

#include <fstream>
#include <iostream>
#include <string>

#include "messages/samples.hpp"

int main(int argc, char** argv) {
  namespace detail = takt::detail;
  if (argc != 3 || detail::message_type_names().empty()) {
    return 1;
  }
  const detail::MessageType* type = detail::find_message_type(argv[1]);
  std::cout << (type == nullptr
                    ? "unknown"
                    : samples::json_of(*type, detail::message_from_json(*type, argv[2])));
  std::string maps;
  std::getline(std::ifstream{"/proc/self/maps"}, maps, '\0');
  std::cout << (maps.find("libprotobuf") == std::string::npos ? " without" : " with");
}
