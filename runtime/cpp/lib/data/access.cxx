// What the `Access` of all types has in common.
#include "dueca_layer/access.hxx"

#include <cerrno>
#include <cxxabi.h>
#include <mutex>
#include <typeindex>

#include "dueca_layer/exceptions.hxx"

namespace dueca_layer {

const char* compilerName(const std::type_info& type) {
  static std::mutex lock;
  static std::map<std::type_index, std::string> names;
  const std::lock_guard<std::mutex> guard(lock);
  std::string& name = names[type];
  if (name.empty()) {
    const std::unique_ptr<char, void (*)(void*)> readable(
        abi::__cxa_demangle(type.name(), nullptr, nullptr, nullptr), std::free);
    name = readable ? readable.get() : type.name();
  }
  return name.c_str();
}

const EnumValue* EnumTable::find(int64_t number) const {
  const auto* found = std::find_if(values, values + count,
                                   [=](const EnumValue& value) { return value.number == number; });
  return found == values + count ? nullptr : found;
}

const char* EnumTable::nameOf(int64_t number) const {
  const EnumValue* found = find(number);
  return found == nullptr ? "?" : found->name;
}

int64_t EnumTable::numberOf(const std::string& text) const {
  const std::string bare = text.substr(text.rfind(':') + 1);
  const auto* found = std::find_if(values, values + count,
                                   [&](const EnumValue& value) { return bare == value.name; });
  if (found == values + count) {
    throw std::invalid_argument("the enum `" + std::string(name) + "` has no value `" + text + "`");
  }
  return found->number;
}

bool EnumTable::advance(int64_t& number) const {
  // A value that repeats an earlier number is passed over, or the walk would go round.
  for (const EnumValue* next = find(number); next != nullptr && ++next != values + count;) {
    if (find(next->number) == next) {
      number = next->number;
      return true;
    }
  }
  return false;
}

bool isUtf8(const std::string& text) {
  static const uint32_t least_with_followers[] = {0, 0x80, 0x800, 0x10000};
  for (size_t at = 0; at < text.size();) {
    const auto first = static_cast<unsigned char>(text[at++]);
    if (first < 0x80) {
      continue;
    }
    const unsigned followers = first >= 0xf0 ? 3 : first >= 0xe0 ? 2 : 1;
    uint32_t code = first & (0x3fU >> followers);
    for (unsigned seen = 0; seen < followers; ++seen, ++at) {
      if (at == text.size() || (static_cast<unsigned char>(text[at]) & 0xc0U) != 0x80U) {
        return false;
      }
      code = (code << 6U) | (static_cast<unsigned char>(text[at]) & 0x3fU);
    }
    if (first < 0xc0 || first > 0xf4 || code < least_with_followers[followers] || code > 0x10ffff ||
        (code >> 11U) == 0x1b) {
      return false;
    }
  }
  return true;
}

std::string Scalar::toText() const {
  std::ostringstream out;
  switch (kind) {
  case Text: return text;
  case Unsigned: return std::to_string(static_cast<uint64_t>(integer));
  case Bool:
  case Signed: return std::to_string(integer);
  case Float:
  case Double:
    out.imbue(std::locale::classic());
    out.precision(kind == Float ? std::numeric_limits<float>::max_digits10
                                : std::numeric_limits<double>::max_digits10);
    out << real;
  }
  return out.str();
}

Scalar numberIn(const Scalar& scalar) {
  if (scalar.kind != Scalar::Text) {
    return scalar;
  }
  const bool is_word = scalar.text == "true" || scalar.text == "false";
  const bool is_whole = scalar.text.find_first_not_of("+-0123456789 ") == std::string::npos;
  std::istringstream in(scalar.text);
  in.imbue(std::locale::classic());
  Scalar number;
  number.kind = is_word || is_whole ? Scalar::Signed : Scalar::Double;
  number.integer = scalar.text == "true" ? 1 : 0;
  if (!is_word &&
      !((is_whole ? in >> number.integer : in >> number.real) && (in >> std::ws).eof())) {
    throwWith<dueca::ConversionNotDefined>("`" + scalar.text + "` is not a number");
  }
  return number;
}

void Access::refuse(const char* what) const {
  throwWith<dueca::ConversionNotDefined>("a `" + std::string(name()) + "` " + what);
}

Scalar Access::get(const Value& /*value*/) const { refuse("cannot be read as one value"); }
void Access::set(const Value& /*value*/, const Scalar& /*scalar*/) const {
  refuse("cannot be given that value");
}
bool Access::isSendable(const Value& /*value*/) const { return true; }
void Access::toAny(const Value& /*value*/, void* /*any*/) const {
  refuse("cannot be read as one value");
}
bool Access::fromAny(const Value& /*value*/, const void* /*any*/) const { return false; }
const Access& Access::element() const { return *this; }
size_t Access::size(const Value& /*container*/) const { return 1; }
void Access::resize(const Value& /*container*/, size_t /*size*/) const {
  refuse("has a fixed length");
}
Value Access::at(const Value& container, size_t /*index*/) const { return container; }
Value Access::keyAt(const Value& /*map*/, size_t /*index*/) const { refuse("has no keys"); }
Value Access::insert(const Value& /*map*/, void (* /*fill*/)(const Value&, const void*),
                     const void* /*from*/) const {
  refuse("has no keys");
}

namespace {

using Bits = std::vector<bool>;

/// Reaches one bit through a `bool` of its own.
class BitAccess final : public TypedAccess<bool, Form::Scalar> {
public:
  Scalar get(const Value& value) const override {
    bool copy = bit(value);
    return accessTo<bool>().get(valueOf(copy));
  }

  void set(const Value& value, const Scalar& scalar) const override {
    bool copy = false;
    accessTo<bool>().set(valueOf(copy), scalar);
    bit(value) = copy;
  }

  void toAny(const Value& value, void* any) const override {
    bool copy = bit(value);
    accessTo<bool>().toAny(valueOf(copy), any);
  }

private:
  static Bits::reference bit(const Value& value) {
    return (*static_cast<Bits*>(value.address))[value.bit];
  }
};

class BitsAccess final : public TypedAccess<Bits, Form::Row> {
public:
  const Access& element() const override { return _bit; }
  size_t size(const Value& row) const override { return of(row).size(); }
  void resize(const Value& row, size_t size) const override { of(row).resize(size); }
  Value at(const Value& row, size_t index) const override { return {&_bit, row.address, index}; }

private:
  BitAccess _bit;
};

} // namespace

template <> const Access& accessTo<Bits>() {
  static const BitsAccess access{};
  return access;
}

} // namespace dueca_layer

const char* dueca::ScriptCreatable::getTypeName() {
  return dueca_layer::compilerName(typeid(*this));
}
