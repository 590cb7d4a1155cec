using Stakeout.Json;
using Stakeout.Pricing;

namespace Stakeout.Hosting;

internal static class OptionsValidator
{
    private const int MinHashKeyChars = 16;

    public static void Validate(StakeoutOptions options, List<string> errors)
    {
        var (delivery, day) = (options.Delivery, TimeSpan.FromDays(1));
        Range("MaxPayloadChars", options.MaxPayloadChars, 1, int.MaxValue, " To record no content, turn CapturePayloads off.");
        Range("MaxBodyBytes", options.MaxBodyBytes, 1, 512 * 1024 * 1024);
        Range("MaxNestingDepth", options.MaxNestingDepth, 8, JsonText.MaxDepth - 100);
        Range("SampleRate", options.SampleRate, 0, 1);
        Range("Retention", options.Retention ?? day, TimeSpan.FromHours(1), TimeSpan.FromDays(36500));
        Range("StreamIdleTimeout", options.StreamIdleTimeout, TimeSpan.FromSeconds(1), day);
        Range("FlushTimeout", options.FlushTimeout, TimeSpan.Zero, day);
        Range("ShutdownTimeout", options.ShutdownTimeout, TimeSpan.Zero, day);
        Range("Budget:MaxCostUsd", options.Budget?.MaxCostUsd ?? 0, 0, int.MaxValue);
        Range("Budget:MaxTokens", options.Budget?.MaxTokens ?? 0, 0, long.MaxValue);
        Range("Budget:MaxModelCalls", options.Budget?.MaxModelCalls ?? 0, 0, long.MaxValue);
        Range("Delivery:MaxQueueBytes", delivery.MaxQueueBytes, 256 * 1024, 16L * 1024 * 1024 * 1024);
        Range("Delivery:MaxQueueRecords", delivery.MaxQueueRecords, 16, int.MaxValue);
        Range("Delivery:MaxBatchRecords", delivery.MaxBatchRecords, 1, 100_000);
        Range("Delivery:WriteTimeout", delivery.WriteTimeout, TimeSpan.FromMilliseconds(10), day);
        Range("Delivery:MaxRetryDelay", delivery.MaxRetryDelay, TimeSpan.FromMilliseconds(10), day);
        Range(
            "Delivery:MaxSpoolBytes",
            delivery.MaxSpoolBytes,
            4096,
            long.MaxValue,
            " To use no disk, turn Delivery:SpoolEnabled off."
        );
        if (options.Privacy is { HashKey.Length: < MinHashKeyChars } or { Mode: ContentMode.Hashed, HashKey: null })
        {
            errors.Add(
                $"Privacy:HashKey is missing or short. Hashing content needs a secret of at least {MinHashKeyChars} characters."
            );
        }

        foreach (var (model, price) in options.Prices.Models)
        {
            ValidatePrice($"Prices:Models:{model}", price);
        }

        void ValidatePrice(string name, ModelPrice price)
        {
            if (price.Input == ModelPrice.Unset.Input || price.Output == ModelPrice.Unset.Output)
            {
                errors.Add($"{name} needs both Input and Output. Set the one that is not charged to 0.");
            }

            foreach (var rate in PriceRates.All.Where(rate => rate.Get(price) != ModelPrice.Unset.Input))
            {
                Range($"{name}:{rate.Name}", rate.Get(price) ?? 0, 0, PriceRates.Max);
            }

            if (price.LongContext is null != price.LongContextAbove is null)
            {
                errors.Add($"{name} has only one of LongContext and LongContextAbove. Set both.");
            }
            else if (price.LongContext is not null)
            {
                ValidatePrice($"{name}:LongContext", price.LongContext);
            }
        }

        void Range<T>(string name, T value, T min, T max, string hint = "")
            where T : IComparable<T>
        {
            if (value.CompareTo(min) < 0 || value.CompareTo(max) > 0)
            {
                errors.Add(FormattableString.Invariant($"{name} is {value}. Set it from {min} to {max}.{hint}"));
            }
        }
    }
}
