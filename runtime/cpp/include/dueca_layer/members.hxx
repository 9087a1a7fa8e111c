// Reading and writing the members of an object by name or index, without its type.
#pragma once

#include "class_registry.hxx"

namespace dueca {
class CommObjectReader;
class CommObjectWriter;
} // namespace dueca

namespace dueca_layer {

/// A place in one member. A member that is no container counts as one element.
class ElementCursor {
public:
  explicit ElementCursor(const Value& member) : _member(member) {}

  dueca::MemberArity getArity() const;
  bool isNested() const;
  size_t size() const;

protected:
  /// Throws `IndexExceeded` past the end.
  Value elementAt(size_t index) const;

  Value _member;
  size_t _next = 0;
};

/// What a reader and a writer of an object have in common.
class ObjectMembers {
public:
  const char* getClassname() const { return _info->name; }
  size_t getNumMembers() const { return _info->memberCount(); }
  const char* getMemberName(size_t index) const { return _info->memberName(index); }
  const char* getMemberClass(size_t index) const { return describe(index).getClassname(); }
  dueca::MemberArity getMemberArity(size_t index) const { return describe(index).getArity(); }
  size_t getMemberSize(size_t index) const { return describe(index).getSize(); }
  const ClassInfo& classInfo() const { return *_info; }
  const void* getObjectPtr() const { return _object; }

protected:
  ObjectMembers(const ClassInfo& info, const void* object)
      : _info(&info), _object(const_cast<void*>(object)) {}

  Value member(size_t index) const { return _info->member(_object, index); }

  const ClassInfo* _info;
  void* _object;

private:
  dueca::CommObjectMemberAccessBase describe(size_t index) const {
    return {getMemberName(index), member(index)};
  }
};

} // namespace dueca_layer

namespace dueca {

/// Reads the elements of one member. `read` moves on to the next, and `peek` does not.
class ElementReader : public dueca_layer::ElementCursor {
public:
  using ElementCursor::ElementCursor;

  bool isEnd() const { return _next >= size(); }
  void skip() { ++_next; }

  void peek(std::string& text) const;
  void peek(std::string& text, std::string& key) const;
#ifdef DUECA_LAYER_HAS_BOOST
  void peek(boost::any& value) const;
  void peek(boost::any& value, boost::any& key) const;
#endif
  template <class... Results> void read(Results&... results) {
    peek(results...);
    ++_next;
  }

  /// Goes into the next element, which must be an object. With a map, it also gives the key.
  CommObjectReader recurse();
  CommObjectReader recurse(std::string& key);
#ifdef DUECA_LAYER_HAS_BOOST
  CommObjectReader recurse(boost::any& key);
#endif
};

/// Writes the elements of one member. Writing in order replaces what a variable container held.
class ElementWriter : public dueca_layer::ElementCursor {
public:
  using ElementCursor::ElementCursor;

  /// Only a single value or a fixed array has an end.
  bool isEnd() const;
  void skip() { nextElement(); }

#ifdef DUECA_LAYER_HAS_BOOST
  /// The value may be of the element's own type, any number, or a text.
  void write(const boost::any& value);
  /// The second argument is a key for a map, and else an index. A variable container grows to have
  /// it.
  void write(const boost::any& value, const boost::any& index_or_key);
  CommObjectWriter recurse(const boost::any& index_or_key);
#endif
  CommObjectWriter recurse();

private:
  dueca_layer::Value nextElement();
#ifdef DUECA_LAYER_HAS_BOOST
  dueca_layer::Value elementFor(const boost::any& index_or_key);
#endif
};

class CommObjectReader : public dueca_layer::ObjectMembers {
public:
  CommObjectReader(const char* class_name, const void* object)
      : ObjectMembers(dueca_layer::ClassInfo::named(class_name), object) {}
  template <class T, class = dueca_layer::EnableIf<dueca_layer::IsChannelClass<T>::value>>
  CommObjectReader(const T& object) : CommObjectReader(T::classname, &object) {}

  template <class Index, class = dueca_layer::EnableIf<std::is_integral<Index>::value>>
  ElementReader operator[](Index index) const {
    return ElementReader(member(static_cast<size_t>(index)));
  }
  ElementReader operator[](const std::string& name) const {
    return (*this)[_info->memberIndex(name)];
  }

protected:
  using ObjectMembers::ObjectMembers;
};

class CommObjectWriter : public dueca_layer::ObjectMembers {
public:
  CommObjectWriter(const char* class_name, void* object)
      : ObjectMembers(dueca_layer::ClassInfo::named(class_name), object) {}
  template <class T, class = dueca_layer::EnableIf<dueca_layer::IsChannelClass<T>::value>>
  CommObjectWriter(T& object) : CommObjectWriter(T::classname, &object) {}

  template <class Index, class = dueca_layer::EnableIf<std::is_integral<Index>::value>>
  ElementWriter operator[](Index index) const {
    return ElementWriter(member(static_cast<size_t>(index)));
  }
  ElementWriter operator[](const std::string& name) const {
    return (*this)[_info->memberIndex(name)];
  }
  void* getObjectPtr() const { return _object; }

protected:
  using ObjectMembers::ObjectMembers;
};

} // namespace dueca
