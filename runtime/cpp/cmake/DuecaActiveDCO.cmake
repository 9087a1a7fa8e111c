# In a `comm-objects` folder, gives the `.dco` files that the machine class uses.
function(dueca_active_dco)
  cmake_parse_arguments(OWN "" "SOURCES" "" ${ARGN})
  set(${OWN_SOURCES} ${DUECA_ACTIVE_DCO_${DUECA_FOLDER}} PARENT_SCOPE)
endfunction()
