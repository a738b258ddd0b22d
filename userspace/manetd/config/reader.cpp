// SPDX-License-Identifier: GPL-2.0-only
// The only file that sees toml++.
#include "manetd/config/reader.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>

#include "common/text.hpp"

namespace manetfwd::manetd {
namespace {

using Entry = std::pair<const toml::key*, const toml::node*>;

// So that the mistake reported is the first in the file.
std::vector<Entry> in_file_order(const toml::table& table) {
    std::vector<Entry> entries;
    for (const auto& [key, node] : table) {
        entries.emplace_back(&key, &node);
    }
    std::sort(entries.begin(), entries.end(), [](const Entry& one, const Entry& other) {
        return one.first->source().begin < other.first->source().begin;
    });
    return entries;
}

std::optional<std::string> to_word(const toml::node& node) {
    if (const auto* text = node.as_string()) {
        return text->get();
    }
    if (const auto* number = node.as_integer()) {
        return std::to_string(number->get());
    }
    if (const auto* number = node.as_floating_point()) {
        return fmt::format("{}", number->get());
    }
    if (const auto* truth = node.as_boolean()) {
        return truth->get() ? "true" : "false";
    }
    return std::nullopt;
}

std::string_view line_of(std::string_view text, std::size_t number) {
    for (; number > 1 && text.find('\n') != std::string_view::npos; --number) {
        text.remove_prefix(text.find('\n') + 1);
    }
    return text.substr(0, text.find('\n'));
}

// The parser's words are for those who know TOML. This names the usual slips.
std::string explain(const toml::parse_error& error, std::string_view text) {
    std::string reason =
        lower_case(error.description().substr(0, 1)) + std::string(error.description().substr(1));
    if (reason.find("utf-8") != std::string::npos) {
        return "this is not UTF-8; save the file as UTF-8";
    }
    std::string_view line = line_of(text, error.source().begin.line);
    line = line.substr(0, line.find('#'));
    for (const std::string_view mark : {"\u201c", "\u201d", "\u201e", "\u2018", "\u2019"}) {
        if (line.find(mark) != std::string_view::npos) {
            return "these quotation marks are curly; use straight ones (\")";
        }
    }
    if (line.find("\u00a0") != std::string_view::npos) {
        return "this line has a no-break space; use an ordinary one";
    }
    if (const auto equals = line.find('='); equals != std::string_view::npos) {
        const std::string_view value = trimmed(line.substr(equals + 1));
        if (!value.empty() && value.find_first_of("\"'[{=") == std::string_view::npos &&
            reason.find("redefine") == std::string::npos) {
            return fmt::format("{}; text and durations need quotation marks, as in \"{}\"", reason,
                               value);
        }
    }
    return reason;
}

class Reader {
public:
    Reader(Schema& schema, std::string path) : schema_(schema), path_(std::move(path)) {}

    void read(const std::string& text) {
        toml::table document;
        try {
            document = toml::parse(text);
        } catch (const toml::parse_error& error) {
            throw at(error.source(), explain(error, text));
        }

        Schema::Table& root = schema_.tables().front();
        for (const auto& [key, node] : in_file_order(document)) {
            if (auto* table = find(schema_.tables(), key->str())) {
                read_table(*table, *node);
            } else if (auto* array = find(schema_.arrays(), key->str())) {
                read_array(*array, *node);
            } else {
                assign(root, *key, *node);
            }
        }
        for (Schema::Table& table : schema_.tables()) {
            if (table.present == nullptr || *table.present) {
                finish(table, document.get(table.name));
            }
        }
    }

private:
    template <typename T>
    static T* find(std::deque<T>& items, std::string_view name) {
        const auto found = std::find_if(items.begin(), items.end(),
                                        [&](const T& item) { return item.name == name; });
        return found == items.end() || name.empty() ? nullptr : &*found;
    }

    Error at(const toml::source_region& where, std::string_view message) const {
        return Error{fmt::format("{}:{}: {}", path_, where.begin.line, message)};
    }

    void read_table(Schema::Table& table, const toml::node& node) {
        if (!node.is_table()) {
            throw at(node.source(), fmt::format("{0} is one table; head it [{0}]", table.name));
        }
        if (table.present != nullptr) {
            *table.present = true;
        }
        for (const auto& [key, value] : in_file_order(*node.as_table())) {
            assign(table, *key, *value);
        }
    }

    void read_array(Schema::Array& array, const toml::node& node) {
        const toml::array* elements = node.as_array();
        if (elements == nullptr || !(elements->empty() || elements->is_array_of_tables())) {
            throw at(node.source(),
                     fmt::format("{0} is a list of tables; head each [[{0}]]", array.name));
        }
        for (const toml::node& element : *elements) {
            Schema::Table& table = array.append();
            read_table(table, element);
            finish(table, &element);
        }
    }

    void assign(Schema::Table& table, const toml::key& key, const toml::node& node) {
        const Option* option = table.options.find(key.str());
        if (option == nullptr) {
            throw at(key.source(), unknown(table, key.str(), node));
        }
        const bool is_list = option->kind == Option::Kind::list;
        std::vector<std::string> words;
        const auto take = [&](const toml::node& item) {
            const auto word = to_word(item);
            if (!word) {
                throw at(item.source(),
                         fmt::format("{} must be {}{}", option->name,
                                     is_list ? "a list, each item " : "", option->expects));
            }
            words.push_back(*word);
        };
        if (is_list && node.is_array()) {
            std::for_each(node.as_array()->begin(), node.as_array()->end(), take);
        } else {
            take(node);
        }
        try {
            table.options.assign(key.str(), words);
        } catch (const Error& error) {
            throw at(node.source(), error.what());
        }
    }

    std::string unknown(Schema::Table& table, std::string_view key, const toml::node& node) {
        if (table.name.empty() && (node.is_table() || node.is_array_of_tables())) {
            return fmt::format("unknown table {}; did you mean '{}'?", quote(key),
                               nearest(key, table_names()));
        }
        if (schema_.root().find(key) != nullptr) {
            return fmt::format("{} is no key of {}; move it above the first table", quote(key),
                               table.name);
        }
        std::string message = fmt::format("unknown key {}{}{}; did you mean '{}'", quote(key),
                                          table.name.empty() ? "" : " in ", table.name,
                                          nearest(key, table.options.names()));
        if (const auto homes = tables_with(key); !homes.empty()) {
            message += ", or to put it under " + alternatives(homes);
        }
        return message + "?";
    }

    std::vector<std::string> table_names() {
        std::vector<std::string> names;
        for (const Schema::Table& table : schema_.tables()) {
            names.push_back(table.name);
        }
        for (const Schema::Array& array : schema_.arrays()) {
            names.push_back(array.name);
        }
        std::erase(names, "");
        return names;
    }

    std::vector<std::string> tables_with(std::string_view key) {
        std::vector<std::string> headings;
        for (Schema::Table& table : schema_.tables()) {
            if (table.options.find(key) != nullptr) {
                headings.push_back("[" + table.name + "]");
            }
        }
        for (Schema::Array& array : schema_.arrays()) {
            if (array.specimen().options.find(key) != nullptr) {
                headings.push_back("[[" + array.name + "]]");
            }
        }
        return headings;
    }

    void finish(Schema::Table& table, const toml::node* node) const {
        try {
            table.finish();
        } catch (const Error& error) {
            throw node != nullptr ? at(node->source(), error.what())
                                  : Error(fmt::format("{}: {}", path_, error.what()));
        }
    }

    Schema& schema_;
    std::string path_;
};

}  // namespace

void read_toml(Schema& schema, const std::string& text, const std::string& path) {
    Reader(schema, path).read(text);
}

}  // namespace manetfwd::manetd
