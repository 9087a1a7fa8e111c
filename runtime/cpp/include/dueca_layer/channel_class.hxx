// All that the header of a generated class needs.
#pragma once

#include "class_names.hxx"
#include "exceptions.hxx"
#include "names.hxx"
#include "namespaces.hxx"
#include "packing.hxx"
#include "printing.hxx"
#include "script_creatable.hxx"
#include "simulation_state.hxx"
#include "time.hxx"

namespace dueca {

using entryid_type = uint16_t;

} // namespace dueca
