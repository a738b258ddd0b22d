// SPDX-License-Identifier: GPL-2.0-only
// A service joins one protocol to the agent. Each source file under services/ is built into
// manetd, and a service adds itself with a Registration.
#pragma once

#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "common/value.hpp"
#include "manetd/loop.hpp"
#include "netlink/client.hpp"

namespace manetfwd::manetd {

class Schema;

// A device that the module has attached.
struct Interface {
    IfIndex index = 0;
    std::string name;
    bool up = false;
    netlink::IfaceRule rule;  // without its devices
};

// The calls come in this order: describe, check, [--check ends here], start, apply,
// on_config, on_lease. SIGHUP repeats describe and check, and if all services pass, apply
// and on_config.
class Service {
public:
    virtual ~Service() = default;

    // Resets a pending copy of the service's settings to their defaults, and binds keys to it.
    virtual void describe(Schema& /*schema*/) {}
    // The file has been read into the pending copy. Throws Error to refuse it. May read files
    // that it names, but changes nothing. `config` is what the file gives the module.
    virtual void check(const netlink::Config& /*config*/) {}
    // Once, before the first apply. An Error from either of those ends manetd.
    virtual void start() {}
    // Puts the pending copy in force.
    virtual void apply() {}
    // manetd is about to exit, and still holds the lease if it did.
    virtual void stop() {}

    // Agent::config() or Agent::interfaces() may have changed, whoever changed them.
    virtual void on_config() {}
    // The lease is new, so the module's protocol state is empty: push all of it.
    virtual void on_lease() {}
    // Events were lost: read again the tables that they would have told of.
    virtual void on_overrun() {}
    virtual void on_flow(const netlink::FlowEvent& /*event*/) {}
    // An event that linux/manetfwd.h does not define.
    virtual void on_event(const netlink::Message& /*event*/) {}

    // Appends the counters for "manetctl show stats". Names start with the service's own.
    virtual void counters(std::vector<netlink::Counter>& /*counters*/) const {}
    // Appends what is wrong at present, for "manetctl doctor".
    struct Problem {
        std::string id;  // a stable name, [a-z0-9_]
        std::string cause;
        std::string remedy;
    };
    virtual void problems(std::vector<Problem>& /*problems*/) const {}
};

// What a service may ask of manetd. A constructor may keep it and make Timers, and no more.
// The process keeps CAP_NET_ADMIN, CAP_NET_RAW and CAP_NET_BIND_SERVICE.
class Agent {
public:
    enum class Access { anyone, admin };
    // Takes the request's arguments and returns the reply. An Error reaches manetctl's user.
    using Responder = std::function<Value(const Value&)>;

    virtual Loop& loop() = 0;
    // With -c, the file is the whole configuration. Without, what manetctl has set stays.
    virtual bool has_file() const = 0;

    // The module's configuration, changes made with manetctl included.
    virtual const netlink::Config& config() const = 0;
    virtual const std::vector<Interface>& interfaces() const = 0;

    // Runs `requests` on the socket that holds the lease, and never throws their errors.
    // Returns false if the lease is not held, and then on_lease follows once it is; or if the
    // module refused a request, which is logged and counted.
    virtual bool with_module(const std::function<void(netlink::Client&)>& requests) = 0;

    // Answers a request from manetctl. One that changes anything must be for Access::admin.
    virtual void serve(const std::string& request, Access access, Responder responder) = 0;
    // Tells "manetctl monitor" of an event; `fields` is an object.
    virtual void publish(const std::string& event, const Value& fields) = 0;

    // Another service, or an interface that one implements; null if there is none.
    template <typename T>
    T* find() const {
        for (const auto& service : services()) {
            if (auto* found = dynamic_cast<T*>(service.get())) {
                return found;
            }
        }
        return nullptr;
    }
    template <typename T>
    T& get() const {
        if (T* found = find<T>()) {
            return *found;
        }
        throw std::logic_error("a service that another depends on is not built in");
    }

protected:
    ~Agent() = default;
    virtual const std::vector<std::unique_ptr<Service>>& services() const = 0;
};

struct ServiceFactory {
    int order = 0;
    std::unique_ptr<Service> (*make)(Agent&) = nullptr;
};

std::vector<ServiceFactory>& service_factories();

// At namespace scope: `const Registration<MyService> registration{50};`. T is constructed from
// an Agent&. Services are made and called in rising order, and stopped and destroyed in
// falling order, so one comes after those that it uses.
template <typename T>
struct Registration {
    explicit Registration(int order) {
        service_factories().push_back({order, [](Agent& agent) -> std::unique_ptr<Service> {
                                           return std::make_unique<T>(agent);
                                       }});
    }
};

}  // namespace manetfwd::manetd
