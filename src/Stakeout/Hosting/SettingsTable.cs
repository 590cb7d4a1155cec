using static Stakeout.Hosting.SettingValues;
using Setter = System.Action<Stakeout.StakeoutOptions, string>;

namespace Stakeout.Hosting;

/// <summary>Every setting with a fixed name, and how its text is read. A list's setter adds one item.</summary>
internal static class SettingsTable
{
    private static readonly Dictionary<string, Setter> Setters = new(StringComparer.OrdinalIgnoreCase)
    {
        ["Disabled"] = (options, value) => options.Disabled = Flag(value),
        ["Backend"] = (options, value) => options.Backend = value,
        ["SqlitePath"] = (options, value) => options.SqlitePath = value,
        ["SqliteShared"] = (options, value) => options.SqliteShared = Flag(value),
        ["SqliteWal"] = (options, value) => options.SqliteWal = Flag(value),
        ["PostgresUri"] = (options, value) => options.PostgresUri = value,
        ["PostgresReadUri"] = (options, value) => options.PostgresReadUri = value,
        ["PostgresSchema"] = (options, value) => options.PostgresSchema = value,
        ["PostgresPartitionDays"] = (options, value) => options.PostgresPartitionDays = Whole<int>(value),
        ["AutoMigrate"] = (options, value) => options.AutoMigrate = Flag(value),
        ["MongoUri"] = (options, value) => options.MongoUri = value,
        ["MongoDatabase"] = (options, value) => options.MongoDatabase = value,
        ["MongoCompact"] = (options, value) => options.MongoCompact = Flag(value),
        ["OtlpMetrics"] = (options, value) => options.OtlpMetrics = Flag(value),
        ["ServiceName"] = (options, value) => options.ServiceName = value,
        ["Environment"] = (options, value) => options.Environment = value,
        ["Release"] = (options, value) => options.Release = value,
        ["CapturePayloads"] = (options, value) => options.CapturePayloads = Flag(value),
        ["MaxPayloadChars"] = (options, value) => options.MaxPayloadChars = Whole<int>(value),
        ["MaxBodyBytes"] = (options, value) => options.MaxBodyBytes = Whole<int>(value),
        ["MaxNestingDepth"] = (options, value) => options.MaxNestingDepth = Whole<int>(value),
        ["CaptureAllHttpClients"] = (options, value) => options.CaptureAllHttpClients = Flag(value),
        ["InferToolCalls"] = (options, value) => options.InferToolCalls = Flag(value),
        ["RecordServices"] = (options, value) => options.RecordServices = Flag(value),
        ["EmitLegacyAttributes"] = (options, value) => options.EmitLegacyAttributes = Flag(value),
        ["SampleRate"] = (options, value) => options.SampleRate = (double)Number(value),
        ["Retention"] = (options, value) => options.Retention = Duration(value),
        ["ContentRetention"] = (options, value) => options.ContentRetention = Duration(value),
        ["StreamIdleTimeout"] = (options, value) => options.StreamIdleTimeout = Duration(value),
        ["FlushTimeout"] = (options, value) => options.FlushTimeout = Duration(value),
        ["ShutdownTimeout"] = (options, value) => options.ShutdownTimeout = Duration(value),
        ["Budget:MaxCostUsd"] = (options, value) => options.Budget = BudgetOf(options) with { MaxCostUsd = Number(value) },
        ["Budget:MaxTokens"] = (options, value) => options.Budget = BudgetOf(options) with { MaxTokens = Whole<long>(value) },
        ["Budget:MaxModelCalls"] = (options, value) =>
            options.Budget = BudgetOf(options) with { MaxModelCalls = Whole<long>(value) },
        ["Prices:File"] = (options, value) => options.Prices.File = value,
        ["Prices:Directory"] = (options, value) => options.Prices.Directory = value,
        ["Prices:UseBuiltIn"] = (options, value) => options.Prices.UseBuiltIn = Flag(value),
        ["Privacy:Mode"] = (options, value) => options.Privacy.Mode = Mode(value),
        ["Privacy:HashKey"] = (options, value) => options.Privacy.HashKey = value,
        ["Privacy:EncryptionKey"] = (options, value) => options.Privacy.EncryptionKey = value,
        ["Privacy:OldEncryptionKeys"] = (options, value) => options.Privacy.OldEncryptionKeys.Add(value),
        ["Privacy:RedactEmails"] = (options, value) => options.Privacy.RedactEmails = Flag(value),
        ["Privacy:RedactPhoneNumbers"] = (options, value) => options.Privacy.RedactPhoneNumbers = Flag(value),
        ["Privacy:RedactCardNumbers"] = (options, value) => options.Privacy.RedactCardNumbers = Flag(value),
        ["Privacy:RedactIpAddresses"] = (options, value) => options.Privacy.RedactIpAddresses = Flag(value),
        ["Privacy:RedactSsns"] = (options, value) => options.Privacy.RedactSsns = Flag(value),
        ["Privacy:RedactIbans"] = (options, value) => options.Privacy.RedactIbans = Flag(value),
        ["Privacy:OmitErrorTexts"] = (options, value) => options.Privacy.OmitErrorTexts = Flag(value),
        ["Privacy:ExemptKeys"] = (options, value) => options.Privacy.ExemptKeys.Add(value),
        ["Privacy:ExemptPaths"] = (options, value) => options.Privacy.ExemptPaths.Add(value),
        ["Privacy:RedactKeys"] = (options, value) => options.Privacy.RedactKeys.Add(value),
        ["Privacy:RedactPaths"] = (options, value) => options.Privacy.RedactPaths.Add(value),
        ["Privacy:RedactPatterns"] = (options, value) => options.Privacy.RedactPatterns.Add(value),
        ["Delivery:MaxQueueBytes"] = (options, value) => options.Delivery.MaxQueueBytes = Whole<long>(value),
        ["Delivery:MaxQueueRecords"] = (options, value) => options.Delivery.MaxQueueRecords = Whole<int>(value),
        ["Delivery:MaxBatchRecords"] = (options, value) => options.Delivery.MaxBatchRecords = Whole<int>(value),
        ["Delivery:WriteTimeout"] = (options, value) => options.Delivery.WriteTimeout = Duration(value),
        ["Delivery:MaxRetryDelay"] = (options, value) => options.Delivery.MaxRetryDelay = Duration(value),
        ["Delivery:MaxOtlpTraceBytes"] = (options, value) => options.Delivery.MaxOtlpTraceBytes = Whole<long>(value),
        ["Delivery:SpoolEnabled"] = (options, value) => options.Delivery.SpoolEnabled = Flag(value),
        ["Delivery:SpoolDirectory"] = (options, value) => options.Delivery.SpoolDirectory = value,
        ["Delivery:MaxSpoolBytes"] = (options, value) => options.Delivery.MaxSpoolBytes = Whole<long>(value),
    };

    public static Setter? Find(string name) => Setters.GetValueOrDefault(name);

    /// <summary>
    /// The setting that a misspelt name most likely means: the one that shares most of its start and its end.
    /// </summary>
    public static string Nearest(string misspelt) =>
        Setters.Keys.MaxBy(name => name.AsSpan().CommonPrefixLength(misspelt) + CommonSuffixLength(name, misspelt))!;

    private static int CommonSuffixLength(string first, string second) =>
        first.Reverse().Zip(second.Reverse()).TakeWhile(pair => pair.First == pair.Second).Count();

    private static RunBudget BudgetOf(StakeoutOptions options) => options.Budget ?? new RunBudget();
}
