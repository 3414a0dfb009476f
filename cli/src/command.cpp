#include "command.hpp"

#include <stdexcept>

namespace takt::cli {
namespace {

std::map<std::string, Command>& command_registry() {
  static std::map<std::string, Command> registry;
  return registry;
}

}  // namespace

const std::vector<std::string>& Arguments::all(std::string_view name) const {
  const auto found = given_.find(name);
  if (found == given_.end()) {
    throw std::logic_error{"the command does not declare " + std::string{name}};
  }
  return found->second;
}

const std::map<std::string, Command>& commands() {
  return command_registry();
}

Registration::Registration(Command command) {
  const std::string name = command.name;
  command_registry().emplace(name, std::move(command));
}

}  // namespace takt::cli
