/* Times the audio thread's blocks while 256 kit hits land on one frame, again and again, and the
 * control thread's share of each hit. */
#include <stdio.h>
#include <stdlib.h>

#include "daemon/base/clock.h"
#include "daemon/control/conductor.h"

enum { HITS = 256, ROUNDS = 200, BLOCKS_PER_ROUND = 188, PERIODS = ROUNDS * BLOCKS_PER_ROUND / 2 };

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void print_row(const char *what, double *microseconds, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += microseconds[i];
    qsort(microseconds, count, sizeof(double), compare);
    printf("| %s | %.0f | %.0f | %.0f | %.0f |\n", what, sum / (double)count,
           microseconds[count / 2], microseconds[count * 999 / 1000], microseconds[count - 1]);
}

static double thread_microseconds(void)
{
    return (double)clock_read_ns(CLOCK_THREAD_CPUTIME_ID) / 1000;
}

static void hit_the_kit(Conductor *conductor)
{
    const Library *library = &conductor->library;
    for (size_t i = 0; i < HITS; i++) {
        char address[64];
        snprintf(address, sizeof address, "/kit/%s",
                 library->shelves[DEFINES_SOUND][i % library->counts[DEFINES_SOUND]]->name);
        conductor_run(conductor, &(Message){.address = address},
                      engine_frame(conductor->player.engine) + 17, &(Report){0});
    }
    engine_commit(conductor->player.engine);
}

static void measure(int rate_hz, bool from_silence)
{
    static double periods[PERIODS];
    double landings[ROUNDS];
    double setups[ROUNDS];
    Conductor *conductor = conductor_new(&(SetupOptions){0}, &(Host){0}, 1, true);
    Engine *engine = engine_new(&(EngineOptions){rate_hz, 1, 512, kernels_at(0)});
    conductor_load(conductor, NULL, &(Report){0});
    player_attach(&conductor->player, engine);
    for (int period = 0; period < PERIODS; period++) {
        const int round = period / (BLOCKS_PER_ROUND / 2);
        const bool lands = period % (BLOCKS_PER_ROUND / 2) == 0;
        double began = thread_microseconds();
        if (lands) {
            hit_the_kit(conductor);
            setups[round] = (thread_microseconds() - began) / HITS;
            began = thread_microseconds();
        }
        engine_render(engine);
        engine_render(engine);
        periods[period] = thread_microseconds() - began;
        if (lands)
            landings[round] = periods[period];
        if (from_silence && period % (BLOCKS_PER_ROUND / 2) == BLOCKS_PER_ROUND / 2 - 10) {
            conductor_run(conductor, &(Message){.address = "/stop"}, 0, &(Report){0});
            engine_commit(engine);
        }
        player_collect(&conductor->player);
    }
    printf("| **%d Hz, %s: 128 frames last %.0f** | | | | |\n", rate_hz,
           from_silence ? "out of silence" : "every voice busy", 128e6 / rate_hz);
    print_row("the period in which they land", landings, ROUNDS);
    print_row("every period", periods, PERIODS);
    print_row("the control thread, for each hit", setups, ROUNDS);
    conductor_free(conductor);
    engine_free(engine, player_forget);
}

int main(void)
{
    flush_denormals();
    puts("| microseconds | mean | median | 99.9th percentile | worst |\n|---|---|---|---|---|");
    measure(48000, true);
    measure(44100, true);
    measure(48000, false);
    return 0;
}
