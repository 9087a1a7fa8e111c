// Triggers, activities and their locks.
#include <mutex>
#include <set>

#include "dueca_layer/locks.hxx"
#include "dueca_layer/module.hxx"

using namespace dueca_layer;

namespace dueca {

TriggerPuller::TriggerPuller(DuecaTriggerKind kind, const std::string& name,
                             const DataTimeSpec& grid)
    : _handle(orThrow(dueca_trigger_new(kind, bytesOf(name), spanOf(grid))), dueca_trigger_free) {}

const std::string& TriggerPuller::getTriggerName() const {
  _name = textOf(dueca_trigger_name(handle()));
  return _name;
}

void TargetAndPuller::addTerm(TriggerRef term) {
  if (!dueca_trigger_add(handle(), term.handle)) {
    throw std::logic_error("a trigger cannot be a term of itself");
  }
}

ConditionAndPtr operator&&(ConditionAndPtr&& chain, TriggerRef term) {
  chain->addTerm(term);
  return std::move(chain);
}

ConditionOrPtr operator||(ConditionOrPtr&& chain, TriggerRef term) {
  chain->addTerm(term);
  return std::move(chain);
}

ConditionAndPtr operator&&(TriggerRef first, TriggerRef second) {
  return ConditionAndPtr(new ConditionAnd()) && first && second;
}
ConditionOrPtr operator||(TriggerRef first, TriggerRef second) {
  return ConditionOrPtr(new ConditionOr()) || first || second;
}

std::ostream& operator<<(std::ostream& out, const PrioritySpec& priority) {
  return out << "PrioritySpec(" << priority.getPriority() << ", " << priority.getOrder() << ')';
}

Activity::Activity(const GlobalId& owner, const char* name, const PrioritySpec& priority,
                   DuecaCallback safe)
    : _owner(owner), _name(name), _priority(priority),
      _handle(orThrow(dueca_activity_new(idOf(owner), bytesOf(name),
                                         {priority.getPriority(), priority.getOrder()}, this, run,
                                         safe))) {}

Activity::~Activity() {
  end();
  if (_check != nullptr) {
    _check->_activity = nullptr;
  }
}

void Activity::end() {
  if (_handle != nullptr) {
    dueca_activity_free(_handle);
    _handle = nullptr;
  }
}

bool Activity::run(void* activity, DuecaSpan time) {
  ++runCount();
  return catching(
      [=] { static_cast<Activity*>(activity)->despatch(TimeSpec(time.start, time.end)); });
}

void Activity::setTrigger(TriggerRef trigger) {
  dueca_activity_set_trigger(_handle, trigger.handle);
  _has_trigger = true;
}

void Activity::clearTriggers() {
  dueca_activity_set_trigger(_handle, nullptr);
  _has_trigger = false;
}

void Activity::changePriority(const PrioritySpec& priority) {
  _priority = priority;
  dueca_activity_set_priority(_handle, {priority.getPriority(), priority.getOrder()});
}

void Activity::print(std::ostream& out) const {
  out << "Activity(" << _name << ", " << _owner << ')';
}

CriticalActivity::CriticalActivity(Module* owner, const char* name, GenericCallback* work,
                                   GenericCallback* safe, const PrioritySpec& priority)
    : Activity(owner->getId(), name, priority, runSafe), _work(work), _safe(safe) {}

bool CriticalActivity::runSafe(void* activity, DuecaSpan time) {
  GenericCallback& safe = *static_cast<CriticalActivity*>(static_cast<Activity*>(activity))->_safe;
  return catching([&] { safe(TimeSpec(time.start, time.end)); });
}

namespace {

/// Modules drop their pointers to their checks. With this list, a leak checker sees that as meant.
void setListed(const TimingCheck* check, bool is_listed) {
  static std::mutex lock;
  static auto* const checks = new std::set<const TimingCheck*>();
  const std::lock_guard<std::mutex> guard(lock);
  if (is_listed) {
    checks->insert(check);
  } else {
    checks->erase(check);
  }
}

uint32_t atLeastZero(int number) { return static_cast<uint32_t>(std::max(number, 0)); }

} // namespace

TimingCheck::TimingCheck(Activity& activity, int warning, int critical, int runs)
    : _activity(&activity) {
  setListed(this, true);
  if (activity._check != nullptr) {
    activity._check->_activity = nullptr;
  }
  activity._check = this;
  dueca_activity_check_timing(activity._handle, atLeastZero(warning), atLeastZero(critical),
                              atLeastZero(runs));
}

TimingCheck::~TimingCheck() {
  setListed(this, false);
  if (_activity != nullptr) {
    _activity->_check = nullptr;
  }
}

void TimingCheck::userReportsAnomaly() {
  if (_activity != nullptr) {
    _activity->order(DuecaReportAnomaly, {});
  }
}

StateGuard::StateGuard(const char* /*name*/, bool locked) {
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
  pthread_mutex_init(&_mutex, &attributes);
  pthread_mutexattr_destroy(&attributes);
  if (locked) {
    accessState();
  }
}

} // namespace dueca
