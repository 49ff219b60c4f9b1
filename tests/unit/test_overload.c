/* When voices are shed, on a pretended processor whose blocks take as long as a test says. */
#include "tests/unit/unit.h"

#include "daemon/engine/overload.h"

enum { VOICES = 100 };
#define BLOCK_NS 1e12 /* so long that the test's own time is nothing beside it */

static Voice voices[VOICES];
static Pool pool;
static Overload overload;

static void dismiss(void *context, Voice *voice)
{
    (void)context;
    overload_dismiss(&overload, voice);
}

static int set_up(void **state __attribute__((unused)))
{
    overload = (Overload){.block_ns = BLOCK_NS};
    return !pool_init(&pool, VOICES, dismiss, NULL);
}

static int tear_down(void **state __attribute__((unused)))
{
    pool_destroy(&pool);
    return 0;
}

/* Each is a hit, and quieter than the last. Together they are measured at `share` of a block. */
static void start_crowd(double share)
{
    for (int i = 0; i < VOICES; i++) {
        voices[i] = (Voice){.cost_ns = (float)(share * BLOCK_NS / VOICES),
                            .loudness = 1 / (1 + (float)i),
                            .rate_hz = 48000};
        assert_int_equal(pool_add(&pool, kernels_at(0), &voices[i], 0), POOL_ADDED);
        overload_admit(&overload, &voices[i], true);
    }
}

static void end_crowd(void)
{
    while (pool.count)
        dismiss(NULL, pool.voices[--pool.count]);
}

static int shed(void)
{
    int count = 0;
    for (int index = 0; (index = overload_choose(&overload, &pool)) >= 0; count++)
        overload_shed(&overload, &pool, index);
    return count;
}

/* Each takes `slowness` times what was measured, with so many voices being moved. */
static void run_blocks(int blocks, double slowness, int shaped)
{
    for (int block = 0; block < blocks; block++) {
        overload_begin_block(&overload);
        assert_true(overload.began_ns != 0);
        overload.began_ns -= (int64_t)(slowness * overload.cost_ns);
        pool.shaped = shaped;
        overload_end_block(&overload, &pool);
        for (int i = 0; i < pool.count; i++)
            pool.voices[i]->age += BLOCK;
    }
}

TEST(test_a_crowd_that_fits_is_kept_through_one_late_block)
{
    start_crowd(0.6);
    assert_int_equal(shed(), 0);
    run_blocks(50, 1, 0);
    run_blocks(1, 5, 0);
    assert_int_equal(shed(), 0);
}

TEST(test_a_slowed_processor_fades_the_quietest_at_once_but_never_the_newest)
{
    start_crowd(0.6);
    run_blocks(50, 1, 0);
    run_blocks(2, 1.7, 0);
    const int count = shed();
    assert_int_equal(count, 30); /* which leaves 72% of a block */
    for (int i = 0; i < VOICES; i++)
        assert_int_equal(voices[i].is_leaving, i < VOICES - 1 && i >= VOICES - 1 - count);
}

TEST(test_a_fader_that_moves_every_voice_is_not_a_slowed_processor)
{
    start_crowd(0.6);
    run_blocks(50, 1, 0);
    run_blocks(2, 2, VOICES);
    assert_int_equal(shed(), 0);
}

TEST(test_of_too_many_at_once_the_quietest_never_begin)
{
    start_crowd(3);
    assert_int_equal(shed(), 75);
    assert_int_equal(pool.count, 25);
    assert_ptr_equal(pool.voices[23], &voices[23]);
    assert_ptr_equal(pool.voices[24], &voices[VOICES - 1]);
}

TEST(test_a_dear_crowd_is_not_held_against_the_next)
{
    start_crowd(0.2);
    run_blocks(100, 3, 0);
    end_crowd();
    start_crowd(0.4);
    assert_int_equal(shed(), 0);
}

#define WITH_A_POOL(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_A_POOL(test_a_crowd_that_fits_is_kept_through_one_late_block),
        WITH_A_POOL(test_a_slowed_processor_fades_the_quietest_at_once_but_never_the_newest),
        WITH_A_POOL(test_a_fader_that_moves_every_voice_is_not_a_slowed_processor),
        WITH_A_POOL(test_of_too_many_at_once_the_quietest_never_begin),
        WITH_A_POOL(test_a_dear_crowd_is_not_held_against_the_next),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
