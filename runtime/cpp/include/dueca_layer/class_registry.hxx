// Asking about a channel class by its name.
#pragma once

#include "exceptions.hxx"
#include "reflection.hxx"

namespace dueca {

enum MemberArity { Single, Iterable, Mapped, FixedIterable };

/// Describes one member of a class. For a container, the class name is that of an element.
class CommObjectMemberAccessBase {
public:
  CommObjectMemberAccessBase(const char* name, const dueca_layer::Value& member);

  const char* getName() const { return _name; }
  const char* getClassname() const { return _element.name(); }
  MemberArity getArity() const { return _arity; }
  /// Returns the length of a fixed array, 1 for a single value, and 0 for what can grow.
  size_t getSize() const { return _size; }
  bool getNested() const { return _element.form() == dueca_layer::Form::Object; }
  bool isEnum() const { return _element.form() == dueca_layer::Form::Enum; }

private:
  const char* _name;
  MemberArity _arity;
  const dueca_layer::Access& _element;
  size_t _size;
};

using CommObjectMemberAccessBasePtr = std::shared_ptr<const CommObjectMemberAccessBase>;
using DataClassRegistry_entry_type = const dueca_layer::ClassInfo*;

/// Knows the channel classes of the program. An unknown name throws `DataObjectClassNotFound`.
class DataClassRegistry {
public:
  using Entry = DataClassRegistry_entry_type;

  static DataClassRegistry& single();

  bool isRegistered(const std::string& name) const {
    return dueca_layer::ClassInfo::find(name) != nullptr;
  }
  Entry getEntry(const std::string& name) const { return &dueca_layer::ClassInfo::named(name); }
  /// Returns an empty name for a class without a parent.
  std::string getParent(const std::string& name) const;
  /// Tells whether data of the class `written` can be read as `wanted`.
  bool isCompatible(const std::string& wanted, const std::string& written) const;

  std::string getEntryClassname(Entry entry) const { return entry->name; }
  uint32_t getMagic(Entry entry) const { return entry->magic; }
  size_t getNumMembers(Entry entry) const { return entry->memberCount(); }
  const char* getMemberName(Entry entry, size_t index) const { return entry->memberName(index); }
  unsigned getMemberIndex(Entry entry, const std::string& name) const {
    return static_cast<unsigned>(entry->memberIndex(name));
  }
  CommObjectMemberAccessBasePtr getMemberAccessor(Entry entry, size_t index) const;
  CommObjectMemberAccessBasePtr getMemberAccessor(Entry entry, const std::string& name) const {
    return getMemberAccessor(entry, entry->memberIndex(name));
  }
};

} // namespace dueca
