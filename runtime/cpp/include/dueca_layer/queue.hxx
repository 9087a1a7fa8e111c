// A queue for many writers and one reader, in which neither waits for the other.
#pragma once

#include <atomic>

#include "config.hxx"

namespace dueca {

/// A queue takes its items from the heap, so this is only the default of its second parameter.
template <class T> class ListElementAllocator;

template <class T, class Allocator = ListElementAllocator<T>>
class AsyncQueueMT : dueca_layer::NotCopyable {
public:
  /// The size is no limit.
  AsyncQueueMT(int /*size*/ = 10, const char* name = "anon AsyncQueueMT") : _name(name) {}
  ~AsyncQueueMT() {
    while (notEmpty()) {
      pop();
    }
    discard(_oldest);
  }

  /// The queue needs no set-up, whatever size it was made with.
  void init_list(int /*size*/) {}
  const std::string& getName() const { return _name; }

  void push_back(const T& value) { emplace_back(value); }
  template <class... Arguments> void emplace_back(Arguments&&... arguments) {
    Link* item = new Item(std::forward<Arguments>(arguments)...);
    ++_size;
    _newest.exchange(item)->next.store(item);
  }

  bool isEmpty() const { return _oldest->next.load() == nullptr; }
  bool notEmpty() const { return !isEmpty(); }
  unsigned size() const { return _size; }

  T& front() { return static_cast<Item*>(_oldest->next.load())->value(); }
  const T& front() const { return static_cast<Item*>(_oldest->next.load())->value(); }
  T& back() { return static_cast<Item*>(_newest.load())->value(); }
  const T& back() const { return static_cast<Item*>(_newest.load())->value(); }

  void pop() {
    if (Link* next = _oldest->next.load()) {
      static_cast<Item*>(next)->value().~T();
      discard(_oldest);
      _oldest = next;
      --_size;
    }
  }

private:
  struct Link {
    std::atomic<Link*> next{nullptr};
  };

  /// A popped item has lost its value, but stays as the link that a writer may still add to.
  struct Item : Link {
    template <class... Arguments> explicit Item(Arguments&&... arguments) {
      new (storage) T(std::forward<Arguments>(arguments)...);
    }
    T& value() { return *static_cast<T*>(static_cast<void*>(storage)); }

    alignas(T) unsigned char storage[sizeof(T)];
  };

  void discard(Link* link) {
    if (link != &_start) {
      delete static_cast<Item*>(link);
    }
  }

  std::string _name;
  Link _start;
  Link* _oldest = &_start;
  std::atomic<Link*> _newest{&_start};
  std::atomic<unsigned> _size{0};
};

template <class T> class AsyncList : public AsyncQueueMT<T> {
public:
  using AsyncQueueMT<T>::AsyncQueueMT;
};

/// Has an item to fill, which joins the queue when this goes.
template <class T> class AsyncQueueWriter : dueca_layer::NotCopyable {
public:
  AsyncQueueWriter(AsyncQueueMT<T>& queue) : _queue(queue) {}
  ~AsyncQueueWriter() { _queue.emplace_back(std::move(_data)); }

  T& data() { return _data; }

private:
  AsyncQueueMT<T>& _queue;
  T _data = T();
};

/// Has the oldest item if there is one, which leaves the queue when this goes.
template <class T> class AsyncQueueReader : dueca_layer::NotCopyable {
public:
  AsyncQueueReader(AsyncQueueMT<T>& queue) : _queue(queue), _is_valid(queue.notEmpty()) {}
  ~AsyncQueueReader() {
    if (_is_valid) {
      _queue.pop();
    }
  }

  bool valid() const { return _is_valid; }
  T& data() { return _queue.front(); }

private:
  AsyncQueueMT<T>& _queue;
  bool _is_valid;
};

} // namespace dueca
