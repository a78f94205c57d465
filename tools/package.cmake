# What `cmake --install` and the Debian package hold.
include(GNUInstallDirs)

# The completions and the manual page come from the program's own command tree.
foreach(pair bash:budi zsh:_budi fish:budi.fish man:budi.1)
  string(REPLACE ":" ";" pair ${pair})
  list(GET pair 0 kind)
  list(GET pair 1 name)
  add_custom_command(
    TARGET budi POST_BUILD
    COMMAND ${CMAKE_COMMAND} -E make_directory share
    COMMAND $<TARGET_FILE:budi> completions ${kind} > share/${name}
    WORKING_DIRECTORY ${CMAKE_BINARY_DIR})
endforeach()
add_custom_command(TARGET budi POST_BUILD COMMAND gzip -9nf share/budi.1
                   WORKING_DIRECTORY ${CMAKE_BINARY_DIR})

set(made ${CMAKE_BINARY_DIR}/share)
install(TARGETS budi budi-daemon budi-server)
install(FILES ${made}/budi.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${made}/budi DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES ${made}/_budi DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/vendor-completions)
install(FILES ${made}/budi.fish DESTINATION ${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d)
install(FILES cli/server/budi-server.service DESTINATION lib/systemd/system)
install(FILES cli/server/budi-server.sysusers DESTINATION lib/sysusers.d RENAME budi-server.conf)
install(FILES README.md TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY docs TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The budi maintainers")
set(CPACK_PACKAGE_DESCRIPTION
    "budi reads the transcripts that coding agents write, prices each call and\nkeeps the history on your machine. It includes an optional team server.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "ca-certificates, libcurl4 (>= 7.85), tzdata")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS xdg-utils)
include(CPack)
