// The list of the classes that scripts can create, and the runtime's calls that make them.
#include <cctype>
#include <typeindex>

#include "dueca_layer/creators.hxx"
#include "dueca_layer/reflection.hxx"

using namespace dueca_layer;

namespace {

std::vector<const Creator*>& creators() {
  static std::vector<const Creator*> all;
  return all;
}

std::map<std::type_index, const char*>& schemeNames() {
  static std::map<std::type_index, const char*> all;
  return all;
}

/// It is set while a module is being constructed, which only level 0 does.
const DuecaNewModule* new_module = nullptr;

size_t rowCount(const dueca::ParameterTable* table) {
  size_t count = 0;
  while (table != nullptr && table[count].name != nullptr) {
    ++count;
  }
  return count;
}

std::string pythonName(const Creator& creator) {
  if (creator.kind() != DuecaObjectKind) {
    return creator.givenName();
  }
  std::string name =
      creator.givenName() == nullptr ? compilerName(creator.type()) : creator.givenName();
  if (creator.givenName() == nullptr) {
    name = name.substr(name.rfind(':', name.find('<')) + 1);
  }
  std::replace_if(
      name.begin(), name.end(), [](unsigned char letter) { return std::isalnum(letter) == 0; },
      '_');
  return name;
}

dueca::ScriptCreatable* withReference(void* object) {
  auto* counted = static_cast<dueca::ScriptCreatable*>(object);
  intrusive_ptr_add_ref(counted);
  return counted;
}

} // namespace

Creator::Creator(const dueca::ParameterTable* table) : _table(table) { creators().push_back(this); }

SchemeName::SchemeName(const std::type_info& type, const char* name) { schemeNames()[type] = name; }

dueca::Entity* dueca_layer::entityNamed(DuecaBytes name) {
  static std::map<std::string, dueca::Entity> entities;
  return &entities.emplace(textOf(name), dueca::Entity(textOf(name))).first->second;
}

namespace dueca {

const char* const set_timing_description =
    "The start and the period of the module's cycles, in ticks";
const char* const check_timing_description =
    "The warning and the critical limit in microseconds, and optionally the cycles per report";

Module::Module(const Entity* entity, const char* class_name, const char* part)
    : NamedObject(NameSet(entity->getEntity(), class_name, part)), _entity(entity),
      _handle(new_module == nullptr ? nullptr : new_module->handle) {
  if (_handle == nullptr) {
    throw std::logic_error("only a script can create a module");
  }
}

} // namespace dueca

bool dueca_cpp_type(size_t type, DuecaType* result) {
  static std::string name;
  return type < creators().size() && catching([&] {
           const Creator& creator = *creators()[type];
           const auto in_scheme = schemeNames().find(creator.type());
           const size_t rows = rowCount(creator.table());
           name = pythonName(creator);
           result->name = bytesOf(name);
           result->scheme_name =
               in_scheme == schemeNames().end() ? result->name : bytesOf(in_scheme->second);
           result->description =
               bytesOf(creator.table() == nullptr ? nullptr : creator.table()[rows].description);
           result->kind = creator.kind();
           result->positional_count = creator.positional().size();
           result->parameter_count = result->positional_count + rows;
         });
}

void dueca_cpp_parameter(size_t type, size_t index, DuecaParameter* result) {
  static std::string name;
  catching([&] {
    const std::vector<DuecaShape> positional = creators()[type]->positional();
    if (index < positional.size()) {
      name = "argument-" + std::to_string(index + 1);
      *result = {bytesOf(name), bytesOf("An argument of the constructor"), positional[index]};
    } else {
      const dueca::ParameterTable& row = creators()[type]->table()[index - positional.size()];
      *result = {bytesOf(row.name), bytesOf(row.description),
                 row.probe == nullptr ? DuecaBool : row.probe->shape()};
    }
  });
}

void* dueca_cpp_create(size_t type, const DuecaNewModule* module, const DuecaValue* arguments) {
  void* created = nullptr;
  new_module = module;
  catching([&] { created = creators()[type]->create(module, arguments); });
  new_module = nullptr;
  return created != nullptr && module == nullptr ? withReference(created) : created;
}

void* dueca_cpp_hold(DuecaBytes class_name, DuecaBytes packed) {
  void* holder = nullptr;
  catching([&] {
    dueca::AmorphReStore store(packed.data, packed.size);
    holder = withReference(ClassInfo::named(textOf(class_name)).hold(store));
  });
  return holder;
}

DuecaAnswer dueca_cpp_set(size_t type, void* instance, size_t index, const DuecaValue* value) {
  DuecaAnswer answer = DuecaThrown;
  catching([&] {
    const Creator& creator = *creators()[type];
    const dueca::GenericVarIO* probe = creator.table()[index - creator.positional().size()].probe;
    answer =
        probe != nullptr && probe->set(creator.instance(instance), *value) ? DuecaYes : DuecaNo;
  });
  return answer;
}

DuecaAnswer dueca_cpp_call_object(void* object, DuecaCall call) {
  auto* own = static_cast<dueca::ScriptCreatable*>(object);
  DuecaAnswer answer = DuecaThrown;
  catching([&] {
    if (call == DuecaDestroy) {
      intrusive_ptr_release(own);
    }
    answer = call == DuecaDestroy || own->complete() ? DuecaYes : DuecaNo;
  });
  return answer;
}
