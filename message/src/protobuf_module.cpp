#include <takt/message/detail/protobuf_module.hpp>

#include <link.h>

namespace takt::detail {

const ProtobufModule& protobuf_module() {
  return load_module<ProtobufModule>("protobuf");
}

const ProtobufModule* try_protobuf_module() {
  try {
    return &protobuf_module();
  } catch (const MissingModule&) {
    return nullptr;
  }
}

bool is_libprotobuf(std::string_view file) {
  file.remove_prefix(file.rfind('/') + 1);
  // A debug build's name ends in `d`. The lite runtime has no schemas, and so does not count.
  return file.starts_with("libprotobuf.so") || file.starts_with("libprotobufd.so");
}

bool process_has_protobuf() {
  const auto is_it = [](dl_phdr_info* object, std::size_t /*size*/, void* /*context*/) {
    return is_libprotobuf(object->dlpi_name) ? 1 : 0;
  };
  return find_module("protobuf") != nullptr || dl_iterate_phdr(is_it, nullptr) != 0;
}

}  // namespace takt::detail
