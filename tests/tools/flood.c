/* Sends the packet on standard input to a port of this machine, so many times a second. With
 * "garbled", one of its bytes is changed each time. Prints how many it sent. */
#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "daemon/base/clock.h"
#include "daemon/dsp/random.h"

int main(int argc, char **argv)
{
    uint8_t packet[4096];
    const size_t size = argc >= 4 ? fread(packet, 1, sizeof packet, stdin) : 0;
    if (!size) {
        fputs("Usage: flood PORT PER_SECOND SECONDS [garbled] <PACKET\n", stderr);
        return EXIT_FAILURE;
    }
    const struct sockaddr_in address = {.sin_family = AF_INET,
                                        .sin_port = htons((uint16_t)strtol(argv[1], NULL, 10)),
                                        .sin_addr = {htonl(INADDR_LOOPBACK)}};
    const int fd = socket(AF_INET, SOCK_DGRAM, 0);
    if (connect(fd, (const struct sockaddr *)&address, sizeof address) != 0)
        return EXIT_FAILURE;
    const int64_t per_second = strtol(argv[2], NULL, 10);
    const int64_t count = per_second * strtol(argv[3], NULL, 10);
    const int64_t start_ns = clock_now_ns();
    uint32_t sent = 0;
    while (sent < count) {
        if (clock_now_ns() < start_ns + sent * SECOND / per_second)
            clock_sleep(MILLISECOND / 2);
        const size_t at = random_bits(sent) % size;
        const uint8_t original = packet[at];
        if (argc > 4)
            packet[at] = (uint8_t)random_bits(~sent);
        if (write(fd, packet, size) < 0)
            return EXIT_FAILURE;
        packet[at] = original;
        sent++;
    }
    printf("%u in %.2f s\n", sent, (double)(clock_now_ns() - start_ns) / SECOND);
    return EXIT_SUCCESS;
}
