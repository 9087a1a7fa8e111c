// What the layer knows of the enums of `.dco` files.
#pragma once

#include "config.hxx"

namespace dueca_layer {

struct EnumValue {
  const char* name;
  int64_t number;
};

struct EnumTable {
  const char* name;
  const EnumValue* values;
  size_t count;

  /// Returns the first value with this number, or null.
  const EnumValue* find(int64_t number) const;
  /// Returns the name of a number, or for one that is not listed, a question mark.
  const char* nameOf(int64_t number) const;
  /// Takes a name with or without its qualifier, and throws `std::invalid_argument` for another.
  int64_t numberOf(const std::string& text) const;
  /// Moves on to the next value, and returns false at the last.
  bool advance(int64_t& number) const;
};

/// Generated code specialises this for each enum, with its `Integer` on the wire and its `table()`.
template <class E> struct EnumOf {};

template <class E, class = void> struct IsListedEnum : std::false_type {};
template <class E>
struct IsListedEnum<E, typename MakeVoid<typename EnumOf<E>::Integer>::Type> : std::true_type {};

template <class E> int64_t numberOf(E value) {
  return static_cast<int64_t>(static_cast<typename EnumOf<E>::Integer>(value));
}

} // namespace dueca_layer

/// Declares DUECA's global functions for the enum `E`, whose `EnumOf` has been specialised.
#define DUECA_LAYER_ENUM_FUNCTIONS(E)                                                              \
  inline const char* getString(const E& value) {                                                   \
    return ::dueca_layer::EnumOf<E>::table().nameOf(::dueca_layer::numberOf(value));               \
  }                                                                                                \
  inline void readFromString(E& value, const std::string& text) {                                  \
    value = static_cast<E>(::dueca_layer::EnumOf<E>::table().numberOf(text));                      \
  }                                                                                                \
  inline void getFirst(E& value) {                                                                 \
    value = static_cast<E>(::dueca_layer::EnumOf<E>::table().values->number);                      \
  }                                                                                                \
  inline bool getNext(E& value) {                                                                  \
    int64_t number = ::dueca_layer::numberOf(value);                                               \
    const bool has_next = ::dueca_layer::EnumOf<E>::table().advance(number);                       \
    value = static_cast<E>(number);                                                                \
    return has_next;                                                                               \
  }                                                                                                \
  inline std::ostream& operator<<(std::ostream& out, const E& value) {                             \
    return out << getString(value);                                                                \
  }                                                                                                \
  inline std::istream& operator>>(std::istream& in, E& value) {                                    \
    std::string word;                                                                              \
    if (in >> word) {                                                                              \
      readFromString(value, word);                                                                 \
    }                                                                                              \
    return in;                                                                                     \
  }
