find_package(OpenSSL 3 REQUIRED)

takt_test(gateway takt_gateway_internals OpenSSL::SSL)
