// SPDX-License-Identifier: GPL-2.0-only
// What an operator does to a running mesh costs no router a packet, whenever it happens.
#include <gtest/gtest.h>

#include "mesh.hpp"

namespace manetfwd::relay {
namespace {

using namespace std::chrono_literals;

constexpr std::uint32_t seeds = 40;

// A settled mesh of a shape and a family that the seed chooses.
class Trial {
public:
    Trial(Algorithm algorithm, std::uint32_t seed)
        : settings{.algorithm = algorithm},
          mesh(shape(seed), [this](NodeId) { return settings; },
               {.family = seed % 2 == 0 ? Family::ipv4 : Family::ipv6, .seed = seed}),
          random_(seed) {
        mesh.network().run_for(30s + up_to(2s));
    }

    NodeId any_node() { return random_() % mesh.size(); }
    Duration up_to(Duration most) { return random_() % (most / 1ms) * 1ms; }

    // Ten packets a second, each from any router.
    void send_for(Duration time) {
        for (; time > 0s; time -= 100ms) {
            missed += mesh.size() - mesh.flood(any_node()).reached.size();
            mesh.network().run_for(std::min<Duration>(time, 100ms));
        }
    }

    void restart(NodeId node, Duration pause, bool resumes) {
        mesh.kill(node);
        send_for(pause);
        mesh.start(node, settings, resumes);
    }

    // Nothing was missed, and the mesh has not got there by flooding for good.
    void expect_no_loss() {
        send_for(20s);
        EXPECT_EQ(missed, 0U);
        for (NodeId node = 0; node < mesh.size(); ++node) {
            EXPECT_NE(mesh.outcome(node).reason, Reason::starting);
            EXPECT_NE(mesh.outcome(node).reason, Reason::silent_neighbor);
        }
    }

    Settings settings;
    Mesh mesh;
    std::size_t missed = 0;

private:
    static sim::Graph shape(std::uint32_t seed) {
        switch (seed % 5) {
            case 0:
                return sim::line(4);
            case 1:
                return sim::ring(4);
            case 2:
                return sim::grid(3, 3, true);
            default:
                return sim::random_graph(10, 3.5, seed);
        }
    }

    std::mt19937 random_;
};

class Restarts : public testing::TestWithParam<Algorithm> {
protected:
    static void for_each_seed(const std::function<void(Trial&)>& disturb) {
        for (std::uint32_t seed = 1; seed <= seeds; ++seed) {
            SCOPED_TRACE(seed);
            Trial trial(GetParam(), seed);
            disturb(trial);
            trial.expect_no_loss();
        }
    }
};

TEST_P(Restarts, AfterAnyPause) {
    for_each_seed([](Trial& trial) { trial.restart(trial.any_node(), trial.up_to(10s), true); });
}

// It does not listen first if the module was loaded again too, or if it is of an earlier release.
TEST_P(Restarts, OfAnAgentWhoseFirstHellosListNobody) {
    for_each_seed([](Trial& trial) { trial.restart(trial.any_node(), trial.up_to(10s), false); });
}

TEST_P(Restarts, OfOneAgentAgainAndAgain) {
    for_each_seed([](Trial& trial) {
        const NodeId node = trial.any_node();
        for (int round = 0; round < 4; ++round) {
            trial.restart(node, trial.up_to(3s), true);
            trial.send_for(trial.up_to(8s));
        }
    });
}

TEST_P(Restarts, OfEveryAgentInTurn) {
    for_each_seed([](Trial& trial) {
        for (NodeId node = 0; node < trial.mesh.size(); ++node) {
            trial.restart(node, trial.up_to(1s), true);
            trial.send_for(trial.up_to(5s));
        }
    });
}

// The highest address ranks highest, so one router falls in rank and another rises.
TEST_P(Restarts, AChangeOfAddress) {
    for_each_seed([](Trial& trial) {
        const NodeId node = trial.any_node();
        for (const NodeId number : {NodeId{100}, node}) {
            trial.mesh.renumber(node, number);
            trial.send_for(20s);
        }
    });
}

TEST_P(Restarts, AChangeOfAlgorithmOnEveryRouterInTurn) {
    for_each_seed([](Trial& trial) {
        constexpr std::array algorithms{Algorithm::cf, Algorithm::s_mpr, Algorithm::e_cds,
                                        Algorithm::mpr_cds, Algorithm::cover};
        trial.settings.algorithm = algorithms.at(trial.up_to(5s) / 1s);
        for (NodeId node = 0; node < trial.mesh.size(); ++node) {
            trial.mesh.router(node).configure(trial.settings, trial.mesh.network().now());
            trial.send_for(trial.up_to(5s));
        }
    });
}

INSTANTIATE_TEST_SUITE_P(, Restarts,
                         testing::Values(Algorithm::cover, Algorithm::e_cds, Algorithm::s_mpr,
                                         Algorithm::mpr_cds),
                         [](const auto& test) {
                             std::string name(
                                 algorithm_name(static_cast<std::uint8_t>(test.param)));
                             std::erase(name, '-');
                             return name;
                         });

}  // namespace
}  // namespace manetfwd::relay
