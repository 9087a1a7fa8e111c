# `dueca build` has generated all classes, and each folder's `comm-objects.h`, before CMake runs.
# So there is no target to wait for, and only the folders are left to name.
macro(dueca_add_dco)
  set(DCO_INCLUDE_DIRS ${DUECA_DCO_INCLUDE_DIRS})
  set(DCO_DEPENDS "")
endmacro()
