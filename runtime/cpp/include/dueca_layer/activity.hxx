// Activities: a module's code, run when a trigger fires.
#pragma once

#include "triggers.hxx"

namespace dueca {

class Module;
class TimingCheck;

/// The level, which is a thread, and the rank within it.
class PrioritySpec {
public:
  PrioritySpec(int level = 0, int order = 0) : _level(level), _order(order) {}

  int getPriority() const { return _level; }
  int getOrder() const { return _order; }
  bool operator==(const PrioritySpec& other) const {
    return _level == other._level && _order == other._order;
  }
  bool operator!=(const PrioritySpec& other) const { return !(*this == other); }

private:
  int _level;
  int _order;
};

std::ostream& operator<<(std::ostream& out, const PrioritySpec& priority);

class GenericCallback {
public:
  virtual ~GenericCallback() = default;
  virtual void operator()(const TimeSpec& time) = 0;
};

/// Calls a method of an object.
template <class T> class Callback : public GenericCallback {
public:
  Callback(T* object, void (T::*method)(const TimeSpec&)) : _object(object), _method(method) {}

  void operator()(const TimeSpec& time) override {
    dueca_uses(_object, sizeof(T));
    (_object->*_method)(time);
  }

private:
  T* _object;
  void (T::*_method)(const TimeSpec&);
};

/// Calls a method of an object with a value that it keeps.
template <class T, class Id> class CallbackWithId : public GenericCallback {
public:
  CallbackWithId(T* object, void (T::*method)(const TimeSpec&, Id&), Id id)
      : _object(object), _method(method), _id(std::move(id)) {}

  void operator()(const TimeSpec& time) override { (_object->*_method)(time, _id); }

private:
  T* _object;
  void (T::*_method)(const TimeSpec&, Id&);
  Id _id;
};

/// An activity starts without a trigger and switched off. Only its module switches it.
class Activity : dueca_layer::NotCopyable {
public:
  Activity(const GlobalId& owner, const char* name, const PrioritySpec& priority)
      : Activity(owner, name, priority, nullptr) {}
  virtual ~Activity();

  /// A second trigger is ignored with a warning.
  void setTrigger(dueca_layer::TriggerRef trigger);
  void clearTriggers();
  bool hasTriggers() const { return _has_trigger; }

  void switchOn(const dueca_layer::When& time = 0) { order(DuecaSwitchOn, time); }
  void switchOff(const dueca_layer::When& time = 0) { order(DuecaSwitchOff, time); }
  /// Makes it run on this grid, and not for the spans of its trigger.
  void setTimeSpec(const TimeSpec& grid) { order(DuecaSetGrid, grid); }
  void changePriority(const PrioritySpec& priority);

  bool firstCycle(const TimeSpec& /*time*/ = TimeSpec()) const { return info().is_first; }
  bool lastCycle(const TimeSpec& /*time*/ = TimeSpec()) const { return info().is_last; }
  bool isBraking() const { return info().is_braking; }
  /// Returns how many runs are queued behind the present one.
  int numScheduledBehind() const { return static_cast<int>(info().backlog); }
  int noScheduledBehind() const { return numScheduledBehind(); }

  /// The time between these two calls does not count as computing.
  void logBlockingWait() { order(DuecaBeginWait, {}); }
  void logBlockingWaitOver() { order(DuecaEndWait, {}); }

  TimingCheck* getCheck() { return _check; }
  const std::string& getName() const { return _name; }
  const std::string& getTargetName() const { return _name; }
  const GlobalId& getOwner() const { return _owner; }
  int getOrder() const { return _priority.getOrder(); }
  void print(std::ostream& out) const;

protected:
  /// With a `safe` body, it is a critical activity.
  Activity(const GlobalId& owner, const char* name, const PrioritySpec& priority,
           DuecaCallback safe);

  virtual void despatch(const TimeSpec& time) = 0;

  /// Waits for a run in progress, after which none starts. A subclass's destructor calls it first.
  void end();
  void order(DuecaOrder order, const DataTimeSpec& time) {
    dueca_activity_order(_handle, order, dueca_layer::spanOf(time));
  }
  DuecaRunInfo info() const { return dueca_activity_info(_handle); }

private:
  friend class TimingCheck;

  static bool run(void* activity, DuecaSpan time);

  GlobalId _owner;
  std::string _name;
  PrioritySpec _priority;
  DuecaActivity* _handle;
  bool _has_trigger = false;
  TimingCheck* _check = nullptr;
};

class ActivityCallback : public Activity {
public:
  ActivityCallback(const GlobalId& owner, const char* name, GenericCallback* callback,
                   const PrioritySpec& priority)
      : Activity(owner, name, priority), _callback(callback) {}
  ~ActivityCallback() override { end(); }

protected:
  void despatch(const TimeSpec& time) override { (*_callback)(time); }

private:
  GenericCallback* _callback;
};

/// An activity that must not stop. `switchOn` starts its safe body, and `switchWork` its work.
class CriticalActivity : public Activity {
public:
  CriticalActivity(Module* owner, const char* name, GenericCallback* work, GenericCallback* safe,
                   const PrioritySpec& priority);
  ~CriticalActivity() override { end(); }

  void switchWork(const dueca_layer::When& time = 0) { order(DuecaSwitchWork, time); }
  void switchSafe(const dueca_layer::When& time = 0) { order(DuecaSwitchSafe, time); }
  /// Gives the module a fault, after which work is refused until it is reset.
  void criticalError() { order(DuecaCriticalError, {}); }
  void resetErrorCondition() { order(DuecaResetError, {}); }
  /// Sends all critical activities of the node to their safe bodies. Returns true only the first
  /// time.
  static bool criticalErrorNodeWide() { return dueca_node_wide_error(); }

  bool isWorking() const { return info().is_working; }
  bool firstWorkCycle(const TimeSpec& /*time*/ = TimeSpec()) const { return info().is_first_work; }
  bool lastWorkCycle(const TimeSpec& /*time*/ = TimeSpec()) const { return info().is_last_work; }
  bool stoppedByError() const { return info().is_stopped_by_error; }

protected:
  void despatch(const TimeSpec& time) override { (*_work)(time); }

private:
  static bool runSafe(void* activity, DuecaSpan time);

  GenericCallback* _work;
  GenericCallback* _safe;
};

/// Measures how late an activity's runs end, against two limits in microseconds. One that is made
/// with `new` needs no `delete`: it lasts until the program ends.
class TimingCheck : dueca_layer::NotCopyable {
public:
  TimingCheck(Activity& activity, int warning, int critical, int runs = 2000);
  ~TimingCheck();

  void userReportsAnomaly();

private:
  friend class Activity;

  Activity* _activity;
};

} // namespace dueca
