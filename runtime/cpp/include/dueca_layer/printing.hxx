// Printing the members of channel classes.
#pragma once

#include "enums.hxx"
#include "vectors.hxx"

namespace dueca_layer {

/// Says how `T` is printed. This general form uses its `<<`.
template <class T, class = void> struct Printing {
  static void print(std::ostream& out, const T& value) { out << value; }
};

template <class E> struct Printing<E, EnableIf<IsListedEnum<E>::value>> {
  static void print(std::ostream& out, E value) {
    out << EnumOf<E>::table().nameOf(numberOf(value));
  }
};

template <class T> void print(std::ostream& out, const T& value) { Printing<T>::print(out, value); }

/// A small number is no letter, although C++ gives both the same type.
template <> struct Printing<int8_t> {
  static void print(std::ostream& out, int8_t value) { out << static_cast<int>(value); }
};
template <> struct Printing<uint8_t> {
  static void print(std::ostream& out, uint8_t value) { out << static_cast<int>(value); }
};

template <class Row> struct RowPrinting {
  static void print(std::ostream& out, const Row& row) {
    const char* separator = "";
    out << '{';
    for (const auto& element : row) {
      dueca_layer::print<typename Row::value_type>(out << separator, element);
      separator = ",";
    }
    out << '}';
  }
};

template <class T> struct Printing<const T> : Printing<T> {};
template <class T> struct Printing<std::vector<T>> : RowPrinting<std::vector<T>> {};
template <class T> struct Printing<std::list<T>> : RowPrinting<std::list<T>> {};
template <class Key, class T> struct Printing<std::map<Key, T>> : RowPrinting<std::map<Key, T>> {};

template <class A, class B> struct Printing<std::pair<A, B>> {
  static void print(std::ostream& out, const std::pair<A, B>& pair) {
    dueca_layer::print<A>(out << '(', pair.first);
    dueca_layer::print<B>(out << ',', pair.second);
    out << ')';
  }
};

} // namespace dueca_layer

namespace dueca {

template <size_t N, class T>
std::ostream& operator<<(std::ostream& out, const fixvector<N, T>& row) {
  dueca_layer::RowPrinting<fixvector<N, T>>::print(out, row);
  return out;
}

template <size_t N, class T>
std::ostream& operator<<(std::ostream& out, const limvector<N, T>& row) {
  dueca_layer::RowPrinting<limvector<N, T>>::print(out, row);
  return out;
}

template <class T> std::ostream& operator<<(std::ostream& out, const varvector<T>& row) {
  dueca_layer::RowPrinting<varvector<T>>::print(out, row);
  return out;
}

template <class T> std::ostream& operator<<(std::ostream& out, const fix_optional<T>& optional) {
  if (!optional.valid) {
    return out << "nil";
  }
  dueca_layer::print(out, optional.value);
  return out;
}

} // namespace dueca
