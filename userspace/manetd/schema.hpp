// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "common/options.hpp"
#include "netlink/config.hpp"

namespace manetfwd::manetd {

// The keys that a configuration file may hold, each bound to a variable. Several services may
// add keys to one table.
class Schema {
public:
    // Runs once a table has been read. An Error from it is reported with the table's line.
    using Check = std::function<void()>;

    struct Table {
        std::string name;
        Options options;
        // Set if the table's presence turns something on.
        bool* present = nullptr;
        std::vector<Check> checks;

        // Throws Error if a required key is missing or a check fails.
        void finish();
    };

    struct Array {
        std::string name;
        // Each makes a new element and binds its keys in the table.
        std::vector<std::function<void(Table&)>> binders;
        std::deque<Table> elements;

        // An element with the defaults, which is not one of `elements`.
        Table specimen() const;
        Table& append() { return elements.emplace_back(specimen()); }
    };

    // Keys above the first table.
    Options& root() { return table(""); }
    // The keys of [NAME].
    Options& table(const std::string& name);
    // The same for a table that turns something on: `present` says whether the file has it.
    Options& table(const std::string& name, bool& present);
    // For keys of [NAME] that are valid apart but may not be together.
    void check(const std::string& name, Check verify);
    // Runs once the whole file has been read, with what that gives the module. It may read files
    // that are named there, but changes nothing.
    using FileCheck = std::function<void(const netlink::Config&)>;
    void check_file(FileCheck verify) { file_checks_.push_back(std::move(verify)); }
    const std::vector<FileCheck>& file_checks() const { return file_checks_; }

    // [[NAME]]. describe(Options&, T&) binds an element's keys, and verify(const T&), if given,
    // may throw Error. The element is appended to `elements` once it has been read.
    template <typename T, typename Describe, typename Verify = void (*)(const T&)>
    void array(
        const std::string& name, std::vector<T>& elements, Describe describe,
        Verify verify = [](const T&) {}) {
        find_array(name).binders.push_back([&elements, describe, verify](Table& table) {
            const auto element = std::make_shared<T>();
            describe(table.options, *element);
            table.checks.push_back([&elements, element, verify] {
                verify(*element);
                elements.push_back(*element);
            });
        });
    }

    // More keys for [[interface]], gathered by the rule's name (Interface::rule.name). A rule
    // that manetctl added has no entry, and should get a default T.
    template <typename T, typename Describe>
    void per_interface(std::map<std::string, T>& elements, Describe describe) {
        find_array("interface").binders.push_back([&elements, describe](Table& table) {
            const auto element = std::make_shared<T>();
            describe(table.options, *element);
            table.checks.push_back([&elements, element, name = table.options.find("name")->show] {
                elements[name().text()] = *element;
            });
        });
    }

    // The root comes first.
    std::deque<Table>& tables() { return tables_; }
    std::deque<Array>& arrays() { return arrays_; }

    // These add what they do not find.
    Table& find_table(const std::string& name);
    Array& find_array(const std::string& name);

private:
    std::deque<Table> tables_ = std::deque<Table>(1);
    std::deque<Array> arrays_;
    std::vector<FileCheck> file_checks_;
};

}  // namespace manetfwd::manetd
