// DUECA's own containers. Each keeps its elements in a row, and converts to a pointer to the first.
#pragma once

#include "config.hxx"

namespace dueca {

/// An index or a length does not fit a container.
class indexexception : public std::exception {
public:
  const char* what() const noexcept override { return "index out of range"; }
};

} // namespace dueca

namespace dueca_layer {

template <class T> using IfIndex = EnableIf<std::is_convertible<T, size_t>::value>;
template <class T>
using IfIterator = EnableIf<!std::is_arithmetic<T>::value, decltype(void(*std::declval<T&>()))>;

/// What the containers have in common. `Row` gives `data()` and `size()`.
template <class Row, class T> class RowMethods {
public:
  using value_type = T;
  using size_type = size_t;
  using difference_type = std::ptrdiff_t;
  using reference = T&;
  using const_reference = const T&;
  using pointer = T*;
  using const_pointer = const T*;
  using iterator = T*;
  using const_iterator = const T*;
  using reverse_iterator = std::reverse_iterator<T*>;
  using const_reverse_iterator = std::reverse_iterator<const T*>;

  T* ptr() { return row().data(); }
  const T* ptr() const { return row().data(); }
  operator T*() { return ptr(); }
  operator const T*() const { return ptr(); }

  T* begin() { return ptr(); }
  const T* begin() const { return ptr(); }
  T* end() { return ptr() + row().size(); }
  const T* end() const { return ptr() + row().size(); }
  const T* cbegin() const { return begin(); }
  const T* cend() const { return end(); }
  reverse_iterator rbegin() { return reverse_iterator(end()); }
  const_reverse_iterator rbegin() const { return const_reverse_iterator(end()); }
  reverse_iterator rend() { return reverse_iterator(begin()); }
  const_reverse_iterator rend() const { return const_reverse_iterator(begin()); }
  bool empty() const { return row().size() == 0; }

  template <class Index, class = IfIndex<Index>> T& operator[](Index index) {
    return ptr()[checked(static_cast<size_t>(index))];
  }
  template <class Index, class = IfIndex<Index>> const T& operator[](Index index) const {
    return ptr()[checked(static_cast<size_t>(index))];
  }
  T& at(size_t index) { return (*this)[index]; }
  const T& at(size_t index) const { return (*this)[index]; }
  T& front() { return at(0); }
  const T& front() const { return at(0); }
  T& back() { return at(row().size() - 1); }
  const T& back() const { return at(row().size() - 1); }

  friend bool operator==(const Row& a, const Row& b) {
    return a.size() == b.size() && std::equal(a.begin(), a.end(), b.begin());
  }
  friend bool operator!=(const Row& a, const Row& b) { return !(a == b); }
  friend bool operator<(const Row& a, const Row& b) {
    return std::lexicographical_compare(a.begin(), a.end(), b.begin(), b.end());
  }

private:
  Row& row() { return static_cast<Row&>(*this); }
  const Row& row() const { return static_cast<const Row&>(*this); }

  size_t checked(size_t index) const {
    if (index >= row().size()) {
      throw dueca::indexexception();
    }
    return index;
  }
};

/// What those have in addition whose length can change. `Row` also gives `resize`.
template <class Row, class T> class GrowingRowMethods : public RowMethods<Row, T> {
public:
  void clear() { row().resize(0); }
  void push_back(const T& value) { row().resize(row().size() + 1, value); }
  template <class... Arguments> void emplace_back(Arguments&&... arguments) {
    push_back(T(std::forward<Arguments>(arguments)...));
  }
  void pop_back() { row().resize(static_cast<size_t>(&this->back() - this->begin())); }

  void assign(size_t count, const T& value) {
    const T copy(value);
    clear();
    row().resize(count, copy);
  }

  template <class Iterator, class = IfIterator<Iterator>>
  void assign(Iterator first, Iterator last) {
    clear();
    for (; first != last; ++first) {
      push_back(*first);
    }
  }

private:
  Row& row() { return static_cast<Row&>(*this); }
};

} // namespace dueca_layer

namespace dueca {

/// Holds exactly `N` elements.
template <size_t N, class T> class fixvector : public dueca_layer::RowMethods<fixvector<N, T>, T> {
public:
  fixvector() = default;
  fixvector(const T& value) { std::fill_n(_elements, N, value); }
  fixvector(std::initializer_list<T> values) : fixvector(values.begin(), values.end()) {}

  template <class Iterator, class = dueca_layer::IfIterator<Iterator>>
  fixvector(Iterator first, Iterator last) {
    if (static_cast<size_t>(std::distance(first, last)) != N) {
      throw indexexception();
    }
    std::copy(first, last, _elements);
  }

  fixvector& operator=(const T& value) {
    std::fill_n(_elements, N, value);
    return *this;
  }
  fixvector& operator=(std::initializer_list<T> values) {
    *this = fixvector(values);
    return *this;
  }

  T* data() { return _elements; }
  const T* data() const { return _elements; }
  static constexpr size_t size() { return N; }
  static constexpr size_t max_size() { return N; }

  void resize(size_t count) const {
    if (count != N) {
      throw indexexception();
    }
  }

private:
  T _elements[N] = {};
};

/// A `fixvector` whose elements start as `Numerator / Denominator`.
template <size_t N, class T, int Numerator, unsigned Denominator = 1>
class fixvector_withdefault : public fixvector<N, T> {
public:
  using fixvector<N, T>::fixvector;
  using fixvector<N, T>::operator=;
  fixvector_withdefault()
      : fixvector<N, T>(static_cast<T>(static_cast<T>(Numerator) / static_cast<T>(Denominator))) {}
  fixvector_withdefault(const fixvector<N, T>& other) : fixvector<N, T>(other) {}
};

/// Holds at most `N` elements, without the heap.
template <size_t N, class T>
class limvector : public dueca_layer::GrowingRowMethods<limvector<N, T>, T> {
public:
  limvector() = default;
  limvector(size_t count, const T& value = T()) { resize(count, value); }
  limvector(std::initializer_list<T> values) { this->assign(values.begin(), values.end()); }
  template <class Iterator, class = dueca_layer::IfIterator<Iterator>>
  limvector(Iterator first, Iterator last) {
    this->assign(first, last);
  }

  T* data() { return _elements; }
  const T* data() const { return _elements; }
  size_t size() const { return _size; }
  static constexpr size_t max_size() { return N; }
  static constexpr size_t capacity() { return N; }

  void resize(size_t count, const T& value = T()) {
    if (count > N) {
      throw indexexception();
    }
    std::fill(_elements + std::min(_size, count), _elements + count, value);
    _size = count;
  }

private:
  T _elements[N] = {};
  size_t _size = 0;
};

/// Holds any number of elements. Unlike `std::vector`, it keeps `bool`s in a row too.
template <class T> class varvector : public dueca_layer::GrowingRowMethods<varvector<T>, T> {
public:
  varvector() = default;
  varvector(size_t count, const T& value = T()) { resize(count, value); }
  varvector(std::initializer_list<T> values) { this->assign(values.begin(), values.end()); }
  template <class Iterator, class = dueca_layer::IfIterator<Iterator>>
  varvector(Iterator first, Iterator last) {
    this->assign(first, last);
  }

  T* data() { return _cells.empty() ? nullptr : &_cells.front().value; }
  const T* data() const { return _cells.empty() ? nullptr : &_cells.front().value; }
  size_t size() const { return _cells.size(); }
  size_t capacity() const { return _cells.capacity(); }
  void reserve(size_t count) { _cells.reserve(count); }
  void resize(size_t count, const T& value = T()) { _cells.resize(count, Cell{value}); }

private:
  struct Cell {
    T value;
  };

  std::vector<Cell> _cells;
};

/// Holds a value or none, without the heap.
template <class T> struct fix_optional {
  using value_type = T;

  bool valid = false;
  T value = T();

  fix_optional() = default;
  fix_optional(const T& present) : valid(true), value(present) {}

  bool has_value() const { return valid; }
  void reset() { valid = false; }
  bool operator==(const fix_optional& other) const {
    return valid == other.valid && (!valid || value == other.value);
  }
  bool operator!=(const fix_optional& other) const { return !(*this == other); }
};

} // namespace dueca
