// Reaching objects and their members without their types.
#pragma once

#include "store.hxx"

namespace dueca {
class ScriptCreatable;
} // namespace dueca

namespace dueca_layer {

class Access;
struct ClassInfo;

/// A value somewhere in an object.
struct Value {
  const Access* access;
  void* address;
  /// A bit of a `std::vector<bool>` has no address, so it is the vector's with this index.
  size_t bit;
};

/// A copy of a value that has no parts.
struct Scalar {
  enum Kind { Bool, Signed, Unsigned, Float, Double, Text };

  Kind kind = Text;
  /// It holds the bits of an unsigned number too, and the number of an enum besides its text.
  int64_t integer = 0;
  double real = 0;
  std::string text;

  std::string toText() const;
};

enum class Form { Scalar, Enum, Object, FixedRow, Row, Optional, Map };

/// Knows one type. The methods that do not apply to its form throw `ConversionNotDefined`.
class Access {
public:
  virtual Form form() const = 0;
  virtual const char* name() const = 0;

  virtual Scalar get(const Value& value) const;
  virtual void set(const Value& value, const Scalar& scalar) const;
  /// Tells whether a channel takes the value. Only an enum or a text can be refused.
  virtual bool isSendable(const Value& value) const;
  /// These two take a `boost::any`. The second returns false unless that holds the value's own
  /// type.
  virtual void toAny(const Value& value, void* any) const;
  virtual bool fromAny(const Value& value, const void* any) const;

  virtual const Access& element() const;
  virtual size_t size(const Value& container) const;
  virtual void resize(const Value& container, size_t size) const;
  virtual Value at(const Value& container, size_t index) const;
  virtual Value keyAt(const Value& map, size_t index) const;
  /// Finds or adds the item for a key, which `fill` is given to set.
  virtual Value insert(const Value& map, void (*fill)(const Value& key, const void* from),
                       const void* from) const;

protected:
  ~Access() = default;
  [[noreturn]] void refuse(const char* what) const;
};

/// Describes one channel class.
struct ClassInfo {
  const char* name;
  uint32_t magic;
  /// It is null for a class without a parent.
  const char* parent_name;
  /// The names of its own members end with a null.
  const char* const* own_members;
  Value (*own_member)(void* object, size_t index);
  void* (*to_parent)(void* object);
  void* (*create)();
  void (*destroy)(void* object);
  void (*pack)(dueca::AmorphStore& store, const void* object);
  void (*unpack)(dueca::AmorphReStore& store, void* object);
  /// Only a class with `(Option ScriptCreatable)` has this. It makes a holder from packed bytes.
  dueca::ScriptCreatable* (*hold)(dueca::AmorphReStore& store);

  /// Returns null if the program has no such class.
  static const ClassInfo* find(const std::string& name);
  /// Throws `DataObjectClassNotFound` if it has none.
  static const ClassInfo& named(const std::string& name);

  const ClassInfo* parent() const;
  /// Returns the part of `object` that is its ancestor with this magic number, or null.
  void* asAncestor(void* object, uint32_t ancestor_magic) const;

  // These count the parents' members first.
  size_t memberCount() const;
  const char* memberName(size_t index) const;
  size_t memberIndex(const std::string& member_name) const;
  Value member(void* object, size_t index) const;
};

/// A static object of this type enters a class in the program's list.
struct ClassRegistration {
  explicit ClassRegistration(const ClassInfo& info);
};

/// Owns an object of a class that is known only at run time.
class AnyObject : NotCopyable {
public:
  explicit AnyObject(const ClassInfo& info) : _info(info), _address(info.create()) {}
  ~AnyObject() { _info.destroy(_address); }

  const ClassInfo& info() const { return _info; }
  void* address() const { return _address; }

private:
  const ClassInfo& _info;
  void* _address;
};

/// Names the first member of `object` that a channel refuses, as in `waypoints[2].name`.
std::string unsendableMember(const ClassInfo& info, const void* object);

} // namespace dueca_layer
