// SPDX-License-Identifier: GPL-2.0-only
#include "manetview/page.hpp"

#include <fstream>
#include <sstream>

#include "common/error.hpp"

// The assembler reads the file, and makes a C string of it.
#define MANETFWD_EMBED(symbol, file)                                        \
    asm(".pushsection .rodata\n" #symbol ":\n.incbin \"" MANETFWD_PAGE file \
        "\"\n.byte 0\n.popsection");                                        \
    extern "C" __attribute__((visibility("hidden")))                        \
    const char symbol[]  // NOLINT(bugprone-macro-parentheses): it is a name

MANETFWD_EMBED(page_index, "index.html");
MANETFWD_EMBED(page_style, "style.css");
MANETFWD_EMBED(page_icon, "icon.svg");
MANETFWD_EMBED(page_main, "main.js");
MANETFWD_EMBED(page_map, "map.js");
MANETFWD_EMBED(page_layout, "layout.js");
MANETFWD_EMBED(page_panels, "panels.js");
MANETFWD_EMBED(page_chart, "chart.js");
MANETFWD_EMBED(page_words, "words.js");

namespace manetfwd::view {

std::map<std::string, Document> load_page() {
    std::ostringstream d3;
    if (const std::ifstream file(MANETFWD_D3); !file || !(d3 << file.rdbuf())) {
        throw Error("cannot read " MANETFWD_D3 "; install d3 3.5, which Debian has in libjs-d3");
    }
    const std::string script = "text/javascript; charset=utf-8";
    return {{"/", {"text/html; charset=utf-8", page_index}},
            {"/style.css", {"text/css; charset=utf-8", page_style}},
            {"/icon.svg", {"image/svg+xml", page_icon}},
            {"/main.js", {script, page_main}},
            {"/map.js", {script, page_map}},
            {"/layout.js", {script, page_layout}},
            {"/panels.js", {script, page_panels}},
            {"/chart.js", {script, page_chart}},
            {"/words.js", {script, page_words}},
            {"/d3.js", {script, d3.str()}}};
}

}  // namespace manetfwd::view
