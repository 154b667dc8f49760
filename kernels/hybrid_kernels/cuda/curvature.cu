// The p-curvature along a line, and the least degree of a relation among series in one variable, for a batch of lanes.
// hybrid_kernels/cpu/curvature_kernels.py has the same two algorithms.
//
// Residues are ints in [0, p), with p < 2^19, so that a sum of up to 2^25 products fits in a long long. Each step needs
// the one before it, so a lane has one block, which runs many steps in a launch. blockIdx.y is the lane.

#define MAX_WIDTH 3

// The fronts s = 2k + j for start <= s < stop. fronts is [lane][2][depth][margin + longest + 1], and enters as zeros
// but for h = epsilon. terms is [lane][count][4], ratios[lane][k] is 1/k, and out is [lane][longest].
extern "C" __global__ void advance_fronts(int* fronts, int* out, const int* terms, const int* ratios, const int* primes,
                                          int count, int depth, int margin, int longest, int start, int stop) {
    const long long lane = blockIdx.y, row = margin + longest + 1;
    const int p = primes[lane];
    fronts += lane * 2 * depth * row + margin;
    terms += lane * count * 4;
    for (int s = start; s < stop && s < 3 * p; ++s) {
        int* by_t = fronts + s % depth * row;
        int* by_line = by_t + depth * row;
        const int low = s > p ? (s - p + 2) / 2 : 1, high = s / 2 < p ? s / 2 : p;
        // Here j = p or k = 0, and an older front may have left a value.
        if (threadIdx.x == 0) by_line[low - 1] = 0;
        for (int k = low + threadIdx.x; k <= high; k += blockDim.x) {
            long long total = 0;
            for (const int* term = terms; term < terms + 4 * count; term += 4) {
                const long long front = term[0] * depth + (s + depth - term[1]) % depth;
                total += (long long)term[3] * fronts[front * row + k - term[2]];
            }
            total %= p;
            by_t[k] = (int)total;
            if (k < p) by_line[k] = (int)(total * (s - 2 * k) % p * ratios[lane * longest + k] % p);
            if (k == p) out[lane * longest + s - 2 * p] = (int)total;
        }
        __syncthreads();
    }
}

// Orders start <= n < stop of an order basis. residuals is [lane][MAX_WIDTH][longest], shapes is [lane][width, length],
// and degrees is [lane][MAX_WIDTH]. A row of degree d has its order n at n - d.
extern "C" __global__ void clear_orders(int* residuals, int* degrees, const int* shapes, const int* primes, int longest,
                                        int start, int stop) {
    __shared__ int own[MAX_WIDTH];
    const long long lane = blockIdx.y;
    const int p = primes[lane], width = shapes[2 * lane], length = shapes[2 * lane + 1];
    residuals += lane * MAX_WIDTH * longest;
    for (int row = threadIdx.x; row < width; row += blockDim.x) own[row] = degrees[lane * MAX_WIDTH + row];
    __syncthreads();
    for (int n = start; n < stop && n < length; ++n) {
        int pivot = -1;
        for (int row = 0; row < width; ++row) {
            if (residuals[row * longest + n - own[row]] && (pivot < 0 || own[row] < own[pivot])) pivot = row;
        }
        for (int row = 0; row < width && pivot >= 0; ++row) {
            const int* source = residuals + pivot * longest + n - own[pivot];
            int* target = residuals + row * longest + n - own[row];
            if (row == pivot || !target[0]) continue;
            // Order n itself is never read again, so it stays for the other threads to see.
            const long long scale = source[0], opposite = p - target[0];
            for (int i = 1 + threadIdx.x; i < length - n; i += blockDim.x) {
                target[i] = (int)((scale * target[i] + opposite * source[i]) % p);
            }
        }
        __syncthreads();
        if (threadIdx.x == 0 && pivot >= 0) ++own[pivot];
        __syncthreads();
    }
    for (int row = threadIdx.x; row < width; row += blockDim.x) degrees[lane * MAX_WIDTH + row] = own[row];
}
