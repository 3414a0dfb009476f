target_sources(takt PRIVATE keygen.cpp)
# For the interface of the gateway's module, which the command loads and does not link.
target_include_directories(takt PRIVATE ${PROJECT_SOURCE_DIR}/transport/gateway/include)
