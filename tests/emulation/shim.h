// Just enough of CUDA for g++: a block is a set of real threads with a real barrier and shared static memory.
// Blocks run one after another.
#include <pthread.h>

#include <cstddef>
#include <thread>
#include <utility>
#include <vector>

struct Index {
    unsigned x, y, z;
};
static thread_local Index threadIdx, blockIdx;
static Index blockDim, gridDim;
static pthread_barrier_t block_barrier;

#define __global__
#define __device__
#define __shared__ static
#define __syncthreads() wait_at(&block_barrier)

static void wait_at(pthread_barrier_t* barrier) {
    if (blockDim.x > 1) pthread_barrier_wait(barrier);
}

[[maybe_unused]] static unsigned long long __umul64hi(unsigned long long a, unsigned long long b) {
    return static_cast<unsigned __int128>(a) * b >> 64;
}

template <typename... Parameters, std::size_t... I>
static void call(void (*kernel)(Parameters...), void** arguments, std::index_sequence<I...>) {
    kernel(*static_cast<Parameters*>(arguments[I])...);
}

template <typename... Parameters>
static void launch(void (*kernel)(Parameters...), const unsigned* grid, unsigned threads, void** arguments) {
    gridDim = {grid[0], grid[1], grid[2]};
    blockDim = {threads, 1, 1};
    pthread_barrier_t between_blocks;
    pthread_barrier_init(&block_barrier, nullptr, threads);
    pthread_barrier_init(&between_blocks, nullptr, threads);
    std::vector<std::thread> block;
    for (unsigned own = 0; own < threads; ++own) {
        block.emplace_back([=, &between_blocks] {
            threadIdx = {own, 0, 0};
            // Backwards, so that a kernel cannot rely on the natural order of blocks.
            for (unsigned n = gridDim.x * gridDim.y * gridDim.z; n-- > 0;) {
                blockIdx = {n % gridDim.x, n / gridDim.x % gridDim.y, n / gridDim.x / gridDim.y};
                call(kernel, arguments, std::index_sequence_for<Parameters...>{});
                wait_at(&between_blocks);
            }
        });
    }
    for (auto& thread : block) thread.join();
    pthread_barrier_destroy(&between_blocks);
    pthread_barrier_destroy(&block_barrier);
}

#define EXPORT(name) \
    extern "C" void launch_##name(const unsigned* grid, unsigned threads, void** arguments) { \
        launch(name, grid, threads, arguments); \
    }
