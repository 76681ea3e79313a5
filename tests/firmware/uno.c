// An Uno in simavr: `uno SKETCH.elf OFF_MS`. Standard input gives pin A0 a level in mV for each
// millisecond, as 16-bit words. What the UART sends goes to standard output. From OFF_MS on,
// pin 10 is high, as an AD8232 sets it for a loose electrode.
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <simavr/avr_adc.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

enum { CLOCK_HZ = 16000000, SUPPLY_MV = 5000 };

static void send(avr_irq_t *irq, uint32_t byte, void *line) { fputc(byte, line); }

int main(int count, char **arguments) {
  FILE *line = fdopen(dup(STDOUT_FILENO), "wb");
  dup2(STDERR_FILENO, STDOUT_FILENO);  // simavr prints its own messages there

  elf_firmware_t sketch = {0};
  avr_t *chip = avr_make_mcu_by_name("atmega328p");
  if (count != 3 || !chip || elf_read_firmware(arguments[1], &sketch)) return 2;
  avr_init(chip);
  avr_load_firmware(chip, &sketch);
  chip->frequency = CLOCK_HZ;
  chip->vcc = chip->avcc = SUPPLY_MV;

  uint32_t no_echo = 0;
  avr_ioctl(chip, AVR_IOCTL_UART_SET_FLAGS('0'), &no_echo);
  avr_irq_t *uart = avr_io_getirq(chip, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT);
  avr_irq_register_notify(uart, send, line);
  avr_irq_t *a0 = avr_io_getirq(chip, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0);
  avr_irq_t *pin10 = avr_io_getirq(chip, AVR_IOCTL_IOPORT_GETIRQ('B'), 2);

  uint16_t level_mv;
  for (uint64_t ms = 0; fread(&level_mv, sizeof level_mv, 1, stdin); ms++) {
    avr_raise_irq(a0, level_mv);
    avr_raise_irq(pin10, ms >= atoi(arguments[2]));
    while (chip->cycle < (ms + 1) * (CLOCK_HZ / 1000)) {
      const int state = avr_run(chip);
      if (state == cpu_Done || state == cpu_Crashed) return 1;
    }
  }
  return fclose(line);
}
