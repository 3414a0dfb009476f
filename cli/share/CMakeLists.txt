install(FILES takt.schema.json DESTINATION ${CMAKE_INSTALL_DATADIR}/takt)
install(FILES takt.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME takt)
