// The names that channels and scripts know types by.
#pragma once

#include "enums.hxx"
#include "strings.hxx"

namespace dueca_layer {

/// Returns the name that the compiler has for a type, which lasts as long as the program.
const char* compilerName(const std::type_info& type);

template <class T, class = void> struct NameOf {
  static const char* get() { return compilerName(typeid(T)); }
};

template <class T> struct NameOf<T, typename MakeVoid<decltype(T::classname)>::Type> {
  static const char* get() { return T::classname; }
};

template <class T> struct NameOf<T, EnableIf<IsListedEnum<T>::value>> {
  static const char* get() { return EnumOf<T>::table().name; }
};

#define DUECA_LAYER_NAME(T)                                                                        \
  template <> struct NameOf<T> {                                                                   \
    static const char* get() { return #T; }                                                        \
  };
DUECA_LAYER_NAME(int8_t)
DUECA_LAYER_NAME(int16_t)
DUECA_LAYER_NAME(int32_t)
DUECA_LAYER_NAME(int64_t)
DUECA_LAYER_NAME(uint8_t)
DUECA_LAYER_NAME(uint16_t)
DUECA_LAYER_NAME(uint32_t)
DUECA_LAYER_NAME(uint64_t)
DUECA_LAYER_NAME(std::string)
#undef DUECA_LAYER_NAME

} // namespace dueca_layer

namespace dueca {

// Modules specialise both forms, so the layer itself never instantiates them.

template <class T> const char* getclassname() {
  return dueca_layer::NameOf<typename std::remove_const<T>::type>::get();
}
template <class T> const char* getclassname(const T& /*object*/) { return getclassname<T>(); }

/// Gives a `DataWriter` the length that a variable container of a new object starts with.
struct DataWriterArraySize {
  size_t size;

  explicit DataWriterArraySize(size_t length = 0) : size(length) {}
};

} // namespace dueca
