using Stakeout.Json;
using Stakeout.Pricing;
using Stakeout.Privacy.Encryption;

namespace Stakeout.Hosting;

/// <summary>Checks the settings' bounds, and adds one error with its fix for each that is wrong.</summary>
internal sealed class OptionsValidator
{
    private const int Kilobyte = 1024;
    private const int Megabyte = 1024 * Kilobyte;
    private const long Gigabyte = 1024L * Megabyte;
    private const int MinHashKeyChars = 16;

    // Content is stored inside a record's own JSON, which needs some levels too.
    private const int MaxNestingDepth = JsonText.MaxDepth - 100;

    private static readonly TimeSpan Day = TimeSpan.FromDays(1);
    private static readonly TimeSpan Century = TimeSpan.FromDays(36_500);
    private static readonly TimeSpan ShortestWait = TimeSpan.FromMilliseconds(10);

    private readonly List<string> _errors;

    private OptionsValidator(List<string> errors) => _errors = errors;

    public static void Validate(StakeoutOptions options, List<string> errors)
    {
        var validator = new OptionsValidator(errors);
        validator.CheckRecording(options);
        validator.CheckTimes(options);
        validator.CheckBudget(options.Budget);
        validator.CheckDelivery(options.Delivery);
        validator.CheckPrivacy(options.Privacy);
        validator.CheckEncryption(options.Privacy);
        foreach (var (model, price) in options.Prices.Models)
        {
            validator.CheckPrice($"Prices:Models:{model}", price);
        }

        foreach (var (provider, share) in options.Prices.Discounts)
        {
            validator.CheckRange($"Prices:Discounts:{provider}", share, min: 0, max: 1, " For 15% off, give 0.15.");
        }
    }

    private void CheckRecording(StakeoutOptions options)
    {
        const string NoContentHint = " To record no content, turn CapturePayloads off.";

        CheckRange("MaxPayloadChars", options.MaxPayloadChars, min: 1, max: int.MaxValue, NoContentHint);
        CheckRange("MaxBodyBytes", options.MaxBodyBytes, min: 1, max: 512 * Megabyte);
        CheckRange("MaxNestingDepth", options.MaxNestingDepth, min: 8, max: MaxNestingDepth);
        CheckRange("SampleRate", options.SampleRate, min: 0, max: 1);
    }

    private void CheckTimes(StakeoutOptions options)
    {
        CheckRetention("Retention", options.Retention);
        CheckRetention("ContentRetention", options.ContentRetention);
        foreach (var (index, rule) in options.RetentionRules.Index())
        {
            CheckRetentionRule($"RetentionRules:{index}", rule);
        }

        CheckRange("PostgresPartitionDays", options.PostgresPartitionDays ?? 1, min: 1, max: 366);
        CheckRange("StreamIdleTimeout", options.StreamIdleTimeout, min: TimeSpan.FromSeconds(1), max: Day);
        CheckRange("FlushTimeout", options.FlushTimeout, min: TimeSpan.Zero, max: Day);
        CheckRange("ShutdownTimeout", options.ShutdownTimeout, min: TimeSpan.Zero, max: Day);
    }

    private void CheckRetention(string setting, TimeSpan? age) =>
        CheckRange(setting, age ?? Century, min: TimeSpan.FromHours(1), max: Century);

    private void CheckRetentionRule(string setting, RetentionRule? rule)
    {
        CheckRetention($"{setting}:Retention", rule?.Retention);
        CheckRetention($"{setting}:ContentRetention", rule?.ContentRetention);
        if (rule is null or { Retention: null, ContentRetention: null })
        {
            _errors.Add($"Stakeout:{setting} says nothing. Give it a Retention, a ContentRetention or both.");
        }
        else if (rule is { Environment: null, Name: null, Status: null or RecordStatus.Running })
        {
            _errors.Add(
                $"Stakeout:{setting} chooses no runs. Give it an Environment, a Name, or the Status of runs that have ended."
            );
        }
    }

    private void CheckBudget(RunBudget? budget)
    {
        CheckRange("Budget:MaxCostUsd", budget?.MaxCostUsd ?? 0, min: 0, max: int.MaxValue);
        CheckRange("Budget:MaxTokens", budget?.MaxTokens ?? 0, min: 0, max: long.MaxValue);
        CheckRange("Budget:MaxModelCalls", budget?.MaxModelCalls ?? 0, min: 0, max: long.MaxValue);
    }

    private void CheckDelivery(DeliveryOptions delivery)
    {
        const string NoDiskHint = " To use no disk, turn Delivery:SpoolEnabled off.";

        CheckRange("Delivery:MaxQueueBytes", delivery.MaxQueueBytes, min: 256 * Kilobyte, max: 16 * Gigabyte);
        CheckRange("Delivery:MaxQueueRecords", delivery.MaxQueueRecords, min: 16, max: int.MaxValue);
        CheckRange("Delivery:MaxBatchRecords", delivery.MaxBatchRecords, min: 1, max: 100_000);
        CheckRange("Delivery:WriteTimeout", delivery.WriteTimeout, min: ShortestWait, max: Day);
        CheckRange("Delivery:MaxRetryDelay", delivery.MaxRetryDelay, min: ShortestWait, max: Day);
        CheckRange("Delivery:MaxOtlpTraceBytes", delivery.MaxOtlpTraceBytes, min: 0, max: long.MaxValue);
        CheckRange("Delivery:MaxSpoolBytes", delivery.MaxSpoolBytes, min: 4 * Kilobyte, max: long.MaxValue, NoDiskHint);
    }

    private void CheckPrivacy(PrivacyOptions privacy)
    {
        var isKeyShort = privacy.HashKey?.Length < MinHashKeyChars;
        var isKeyMissing = privacy.Mode == ContentMode.Hashed && privacy.HashKey is null;
        if (isKeyShort || isKeyMissing)
        {
            _errors.Add(
                $"Privacy:HashKey is missing or short. Hashing content needs a secret of at least {MinHashKeyChars} characters."
            );
        }
    }

    private void CheckEncryption(PrivacyOptions privacy)
    {
        if (privacy.LacksEncryptionKey)
        {
            _errors.Add(ContentKeys.SealingKeyMissing);
        }
        else if (!string.IsNullOrWhiteSpace(privacy.EncryptionKey))
        {
            CheckKey("STAKEOUT_ENCRYPTION_KEY (Privacy:EncryptionKey)", privacy.EncryptionKey);
        }

        foreach (var (index, key) in privacy.OldEncryptionKeys.Index())
        {
            CheckKey($"Privacy:OldEncryptionKeys:{index}", key);
        }
    }

    private void CheckKey(string name, string key)
    {
        if (ContentKey.Parse(key) is null)
        {
            _errors.Add($"{name} is not 32 bytes in base64 or hexadecimal. A key is what this prints: openssl rand -base64 32");
        }
    }

    private void CheckPrice(string name, ModelPrice price)
    {
        var unset = ModelPrice.Unset.Input;
        if (price.Input == unset || price.Output == unset)
        {
            _errors.Add($"{name} needs both Input and Output. Set the one that is not charged to 0.");
        }

        foreach (var rate in PriceRates.All)
        {
            if (rate.Get(price) is { } value && value != unset)
            {
                CheckRange($"{name}:{rate.Name}", value, min: 0, max: PriceRates.Max);
            }
        }

        var hasTier = price.LongContext is not null;
        var hasThreshold = price.LongContextAbove is not null;
        if (hasTier != hasThreshold)
        {
            _errors.Add($"{name} has only one of LongContext and LongContextAbove. Set both.");
        }
        else if (price.LongContext is { } tier)
        {
            CheckPrice($"{name}:LongContext", tier);
        }
    }

    private void CheckRange<T>(string name, T value, T min, T max, string hint = "")
        where T : IComparable<T>
    {
        if (value.CompareTo(min) < 0 || value.CompareTo(max) > 0)
        {
            _errors.Add(FormattableString.Invariant($"{name} is {value}. Set it from {min} to {max}.{hint}"));
        }
    }
}
