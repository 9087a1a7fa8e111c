// One link of a chain of C++ modules. It does what `link.rs` does, and also counts allocations.
#include <dueca.h>

#include <chrono>
#include <cstdio>
#include <memory>

#include "comm-objects.h"

namespace {

const int hops = 100;
std::chrono::steady_clock::time_point start;
thread_local size_t allocations = 0;

class Link : public Module {
public:
  static const char* const classname;

  Link(Entity* entity, const char* part, const PrioritySpec& priority)
      : Module(entity, classname, part), number(std::stoi(part)),
        output(getId(), NameSet(getEntity(), "Hop", part), "Hop"), callback(this, &Link::pass),
        activity(getId(), "pass", &callback, priority) {
    if (number == 0) {
      activity.setTrigger(clock);
    } else {
      const NameSet before(getEntity(), "Hop", std::to_string(number - 1));
      input.reset(new ChannelReadToken(getId(), before, "Hop"));
      activity.setTrigger(*input);
    }
  }

  bool isPrepared() override { return output.isValid() && (!input || input->isValid()); }
  void startModule(const TimeSpec& time) override { activity.switchOn(time); }
  void stopModule(const TimeSpec& time) override { activity.switchOff(time); }

private:
  void pass(const TimeSpec& time) {
    if (number == 0) {
      allocations = 0;
      start = std::chrono::steady_clock::now();
    }
    float count = 0;
    {
      DataWriter<Hop> writer(output, time);
      if (input) writer.data() = DataReader<Hop>(*input, time).data();
      count = ++writer.data().count;
    }
    if (number == hops) {
      const std::chrono::duration<double, std::nano> took =
          std::chrono::steady_clock::now() - start;
      std::printf("%g %g %zu\n", count, took.count() / hops, allocations);
    }
  }

  int number;
  ChannelWriteToken output;
  std::unique_ptr<ChannelReadToken> input;
  PeriodicAlarm clock;
  Callback<Link> callback;
  ActivityCallback activity;
};

const char* const Link::classname = "cpp-link";
const TypeCreator<Link> creator(nullptr);

} // namespace

// C++ and Rust both allocate through these three, which glibc lets a program replace.
// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
extern "C" {
void* __libc_malloc(size_t);
void* __libc_calloc(size_t, size_t);
void* __libc_realloc(void*, size_t);

void* malloc(size_t size) noexcept { return ++allocations, __libc_malloc(size); }
void* calloc(size_t count, size_t size) noexcept {
  return ++allocations, __libc_calloc(count, size);
}
void* realloc(void* old, size_t size) noexcept { return ++allocations, __libc_realloc(old, size); }
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
