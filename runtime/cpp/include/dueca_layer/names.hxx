// The names and the ids of modules and channels.
#pragma once

#include "store.hxx"

namespace dueca {

using LocationId = uint8_t;
using ObjectId = uint16_t;

/// Tells a module or a channel from all others: its node, and its number there.
struct GlobalId {
  static const char* const classname;
  static constexpr uint32_t magic_check_number = dueca_layer::magicOf("GlobalId"
                                                                      "uint8_tlocation"
                                                                      "uint16_tobject");

  LocationId location = 0xff;
  ObjectId object = 0xffff;

  GlobalId() = default;
  GlobalId(LocationId node, ObjectId number) : location(node), object(number) {}
  GlobalId(AmorphReStore& store) { unPackData(store); }

  LocationId getLocationId() const { return location; }
  ObjectId getObjectId() const { return object; }
  bool validId() const { return location != 0xff && object != 0xffff; }

  bool operator==(const GlobalId& other) const {
    return location == other.location && object == other.object;
  }
  bool operator!=(const GlobalId& other) const { return !(*this == other); }
  bool operator<(const GlobalId& other) const {
    return location != other.location ? location < other.location : object < other.object;
  }
  bool operator>(const GlobalId& other) const { return other < *this; }

  void packData(AmorphStore& store) const;
  void unPackData(AmorphReStore& store);
  void packDataDiff(AmorphStore& store, const GlobalId& reference) const;
  void unPackDataDiff(AmorphReStore& store);
  std::ostream& print(std::ostream& out) const;
};

/// The name of a module or a channel: `Class://entity`, or `Class://entity/part`.
struct NameSet {
  static const char* const classname;
  static constexpr uint32_t magic_check_number = dueca_layer::magicOf("NameSet"
                                                                      "std::stringname");

  std::string name = "://";

  NameSet() = default;
  NameSet(std::string whole_name) : name(std::move(whole_name)) {}
  NameSet(const char* whole_name) : name(whole_name) {}
  NameSet(const std::string& entity, const std::string& class_name, const std::string& part);
  NameSet(const std::string& entity, const std::string& class_name, int part);
  NameSet(AmorphReStore& store) { unPackData(store); }

  std::string getClass() const;
  std::string getEntity() const;
  std::string getPart() const;

  bool operator==(const NameSet& other) const { return name == other.name; }
  bool operator!=(const NameSet& other) const { return name != other.name; }
  bool operator<(const NameSet& other) const { return name < other.name; }
  bool operator>(const NameSet& other) const { return name > other.name; }

  void packData(AmorphStore& store) const { store.packData(name); }
  void unPackData(AmorphReStore& store) { store.unPackData(name); }
  void packDataDiff(AmorphStore& store, const NameSet& reference) const;
  void unPackDataDiff(AmorphReStore& store);
  std::ostream& print(std::ostream& out) const { return out << name; }
};

inline std::ostream& operator<<(std::ostream& out, const GlobalId& id) { return id.print(out); }
inline std::ostream& operator<<(std::ostream& out, const NameSet& name) { return name.print(out); }

} // namespace dueca
