// SPDX-License-Identifier: GPL-2.0-only
// Each source file under commands/ is built into manetctl, and a command adds itself with a
// Registration.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/options.hpp"
#include "common/value.hpp"
#include "netlink/client.hpp"

namespace manetfwd::manetctl {

// A column of a table: its heading, and the field of each row that fills it. A field whose
// name ends in "_ms" is shown as a time.
struct Column {
    std::string_view heading;
    std::string_view field;
};

// Prints an array of objects, with aligned columns.
// Each line has as many cells.
void print_aligned(const std::vector<std::vector<std::string>>& lines);
void print_table(const Value& rows, const std::vector<Column>& columns);
// Prints an object, a field to a line.
void print_fields(const Value& object);
// A device's name, or "if" and the number if there is no such device.
std::string device_name(IfIndex index);

// An option's name as the command line spells it.
std::string dashed(std::string name);

class Context {
public:
    explicit Context(bool json) : json_(json) {}

    // Opened on first use. Throws netlink::ModuleAbsent.
    netlink::Client& module();

    // The reply of the manetd in this network namespace. Throws Error if none runs.
    Value ask(const std::string& request, const Value& arguments = {}) const;
    // The same, but nothing if none runs.
    std::optional<Value> try_ask(const std::string& request, const Value& arguments = {}) const;

    // Whether the user gave --json. A command then prints one object and nothing else.
    bool json() const { return json_; }
    void print_json(const Value& object) const;
    // {NAME: rows} for --json; otherwise a table, or the line `if_empty`.
    void print(std::string_view name, Value rows, const std::vector<Column>& columns,
               std::string_view if_empty) const;
    // A remark on standard error.
    void notice(std::string_view text) const;

private:
    bool json_;
    std::optional<netlink::Client> module_;
};

// A mistake on the command line. The exit status is 2.
class UsageError : public Error {
public:
    using Error::Error;
};

class Command {
public:
    virtual ~Command() = default;

    // Binds the command's arguments to its members.
    virtual void describe(Options& /*options*/) {}
    // More for --help to print, after the arguments.
    virtual std::string details() const { return {}; }
    // Returns the exit status. An Error is printed as one line, and the status is then 1.
    virtual int run(Context& context) = 0;
};

struct CommandFactory {
    std::string_view words;
    std::string_view summary;
    std::unique_ptr<Command> (*make)() = nullptr;
};

std::vector<CommandFactory>& command_factories();

// At namespace scope: `const Registration<ShowFlows> registration{"show flows", "List ..."};`
template <typename T>
struct Registration {
    Registration(std::string_view words, std::string_view summary) {
        command_factories().push_back(
            {words, summary, []() -> std::unique_ptr<Command> { return std::make_unique<T>(); }});
    }
};

// Teaches "manetctl monitor" events that linux/manetfwd.h does not define. The function
// returns an object whose first field is "event", or nothing for an event that is not its own.
struct EventDecoder {
    using Function = std::optional<Value> (*)(const netlink::Message&);

    explicit EventDecoder(Function function) { all().push_back(function); }
    static std::vector<Function>& all();
};

}  // namespace manetfwd::manetctl
