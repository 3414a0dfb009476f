#include <takt/config/detail/read.hpp>

#include <system_error>

#include "environment.hpp"
#include "overrides.hpp"
#include "sections.hpp"
#include "source.hpp"
#include "yaml.hpp"

namespace takt::detail {
namespace {

SystemSpec unreadable_system() {
  SystemSpec spec;
  spec.origin.incomplete = true;
  return spec;
}

}  // namespace

SystemSpec read_system_file(const std::filesystem::path& file, Diagnostics& diagnostics,
                            const Overrides& overrides) {
  const auto bytes = read_bytes(file, diagnostics);
  return bytes ? read_system_text(*bytes, file, diagnostics, overrides) : unreadable_system();
}

SystemSpec read_system_text(std::string_view text, const std::filesystem::path& file,
                            Diagnostics& diagnostics, const Overrides& overrides) {
  const auto source = decode_source(file.string(), text, diagnostics);
  auto root = source ? parse_yaml(source, diagnostics) : std::nullopt;
  if (!root) {
    return unreadable_system();
  }
  std::erase_if(root->entries, [](const Entry& entry) { return entry.name->starts_with("x-"); });
  for (const std::string& assignment : overrides) {
    apply_override(*root, assignment, diagnostics);
  }
  expand_environment(*root, diagnostics);

  SystemSpec spec = read_sections(*root, diagnostics);
  if (!spec.name.written()) {
    spec.name = Name{file.stem().string(), Position{source}};
  }
  std::error_code no_working_directory;
  spec.directory = std::filesystem::absolute(file, no_working_directory).parent_path();
  spec.origin.source = source;
  return spec;
}

}  // namespace takt::detail
