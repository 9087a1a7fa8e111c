#include "dueca_layer/members.hxx"

#include "dueca_layer/access.hxx"

using namespace dueca_layer;

dueca::MemberArity ElementCursor::getArity() const {
  return dueca::CommObjectMemberAccessBase("", _member).getArity();
}
bool ElementCursor::isNested() const { return _member.access->element().form() == Form::Object; }
size_t ElementCursor::size() const { return _member.access->size(_member); }

Value ElementCursor::elementAt(size_t index) const {
  if (index >= size()) {
    throwWith<dueca::IndexExceeded>("the member has " + std::to_string(size()) +
                                    " elements, and none with the index " + std::to_string(index));
  }
  return _member.access->at(_member, index);
}

namespace dueca {

namespace {

std::string textOf(const Value& value) { return value.access->get(value).toText(); }

const char* classOf(const Value& element) {
  if (element.access->form() != Form::Object) {
    throwWith<TypeIsNotNested>("a `" + std::string(element.access->name()) + "` has no members");
  }
  return element.access->name();
}

} // namespace

void ElementReader::peek(std::string& text) const { text = textOf(elementAt(_next)); }

void ElementReader::peek(std::string& text, std::string& key) const {
  peek(text);
  key = getArity() == Mapped ? textOf(_member.access->keyAt(_member, _next)) : "";
}

CommObjectReader ElementReader::recurse() {
  const Value element = elementAt(_next++);
  return {classOf(element), element.address};
}

CommObjectReader ElementReader::recurse(std::string& key) {
  CommObjectReader object = recurse();
  key = getArity() == Mapped ? textOf(_member.access->keyAt(_member, _next - 1)) : "";
  return object;
}

bool ElementWriter::isEnd() const {
  return (getArity() == Single || getArity() == FixedIterable) && _next >= size();
}

Value ElementWriter::nextElement() {
  if (getArity() == Mapped) {
    throwWith<ConversionNotDefined>("an item of a map needs a key");
  }
  if (getArity() == Iterable) {
    _member.access->resize(_member, _next + 1);
  }
  return elementAt(_next++);
}

CommObjectWriter ElementWriter::recurse() {
  const Value element = nextElement();
  return {classOf(element), element.address};
}

#ifdef DUECA_LAYER_HAS_BOOST

namespace {

template <class T> bool takeScalar(const boost::any& any, Scalar& scalar) {
  const T* value = boost::any_cast<T>(&any);
  if (value != nullptr) {
    T copy = *value;
    scalar = accessTo<T>().get(valueOf(copy));
  }
  return value != nullptr;
}

template <class T, class Next, class... Rest>
bool takeScalar(const boost::any& any, Scalar& scalar) {
  return takeScalar<T>(any, scalar) || takeScalar<Next, Rest...>(any, scalar);
}

Scalar scalarIn(const boost::any& any) {
  Scalar scalar;
  if (const auto* text = boost::any_cast<const char*>(&any)) {
    scalar.text = *text;
  } else if (!takeScalar<double, float, bool, char, int8_t, int16_t, int32_t, int64_t, uint8_t,
                         uint16_t, uint32_t, uint64_t, std::string>(any, scalar)) {
    throwWith<ConversionNotDefined>("the member cannot be given a `" +
                                    std::string(compilerName(any.type())) + "`");
  }
  return scalar;
}

void assign(const Value& element, const void* any) {
  if (!element.access->fromAny(element, any)) {
    element.access->set(element, scalarIn(*static_cast<const boost::any*>(any)));
  }
}

void copyKey(const Value& member, size_t index, boost::any& key) {
  key = boost::any();
  if (member.access->form() == Form::Map) {
    const Value own = member.access->keyAt(member, index);
    own.access->toAny(own, &key);
  }
}

} // namespace

void ElementReader::peek(boost::any& value) const {
  const Value element = elementAt(_next);
  element.access->toAny(element, &value);
}

void ElementReader::peek(boost::any& value, boost::any& key) const {
  peek(value);
  copyKey(_member, _next, key);
}

CommObjectReader ElementReader::recurse(boost::any& key) {
  CommObjectReader object = recurse();
  copyKey(_member, _next - 1, key);
  return object;
}

Value ElementWriter::elementFor(const boost::any& index_or_key) {
  if (getArity() == Mapped) {
    return _member.access->insert(_member, assign, &index_or_key);
  }
  if (index_or_key.empty()) {
    return nextElement();
  }
  const int64_t number = numberIn(scalarIn(index_or_key)).integer;
  const auto index = static_cast<size_t>(number);
  if (getArity() == Iterable && number >= 0 && index >= size()) {
    _member.access->resize(_member, index + 1);
  }
  return elementAt(index);
}

void ElementWriter::write(const boost::any& value) { assign(nextElement(), &value); }
void ElementWriter::write(const boost::any& value, const boost::any& index_or_key) {
  assign(elementFor(index_or_key), &value);
}

CommObjectWriter ElementWriter::recurse(const boost::any& index_or_key) {
  const Value element = elementFor(index_or_key);
  return {classOf(element), element.address};
}

#endif

} // namespace dueca
