namespace Stakeout.Hosting.Engines;

/// <summary>Tells whether two containers have the same settings. A test fails for a setting that is left out.</summary>
internal static class SettingsKey
{
    public static ValueList Of(StakeoutOptions options) =>
        new([
            options.Disabled,
            options.Backend,
            options.SqlitePath,
            options.SqliteShared,
            options.SqliteWal,
            options.PostgresUri,
            options.PostgresReadUri,
            options.PostgresSchema,
            options.PostgresPartitionDays,
            options.AutoMigrate,
            options.MongoUri,
            options.MongoDatabase,
            options.MongoCompact,
            options.OtlpMetrics,
            options.ServiceName,
            options.Environment,
            options.Release,
            options.RecordsOthers,
            options.CapturePayloads,
            options.MaxPayloadChars,
            options.MaxBodyBytes,
            options.MaxNestingDepth,
            options.CaptureAllHttpClients,
            options.InferToolCalls,
            options.RecordServices,
            options.EmitLegacyAttributes,
            options.SampleRate,
            options.Retention,
            options.ContentRetention,
            new ValueList(options.RetentionRules),
            options.StreamIdleTimeout,
            options.FlushTimeout,
            options.ShutdownTimeout,
            options.Budget,
            options.OnBudgetExceeded,
            options.TokenExtractor,
            new ValueList(options.Dialects),
            options.JsonSerializerOptions,
            options.TimeProvider,
            options.ContentOnHostSpans,
            options.SourceName,
            options.CaptureBudget,
            Of(options.Prices),
            Of(options.Privacy),
            Of(options.Delivery),
        ]);

    private static ValueList Of(PriceOptions prices) =>
        new([Of(prices.Models), Of(prices.Aliases), Of(prices.Discounts), prices.File, prices.Directory, prices.UseBuiltIn]);

    private static ValueList Of<TValue>(IDictionary<string, TValue> entries) =>
        new(entries.OrderBy(entry => entry.Key, StringComparer.Ordinal).Select(entry => (object)(entry.Key, entry.Value)));

    private static ValueList Of(PrivacyOptions privacy) =>
        new([
            privacy.Mode,
            privacy.HashKey,
            privacy.EncryptionKey,
            new ValueList(privacy.OldEncryptionKeys),
            privacy.RedactEmails,
            privacy.RedactPhoneNumbers,
            privacy.RedactCardNumbers,
            privacy.RedactIpAddresses,
            privacy.RedactSsns,
            privacy.RedactIbans,
            privacy.OmitErrorTexts,
            new ValueList(privacy.ExemptKeys),
            new ValueList(privacy.ExemptPaths),
            new ValueList(privacy.RedactKeys),
            new ValueList(privacy.RedactPaths),
            new ValueList(privacy.RedactPatterns),
        ]);

    private static ValueList Of(DeliveryOptions delivery) =>
        new([
            delivery.MaxQueueBytes,
            delivery.MaxQueueRecords,
            delivery.MaxBatchRecords,
            delivery.WriteTimeout,
            delivery.MaxRetryDelay,
            delivery.MaxOtlpTraceBytes,
            delivery.SpoolEnabled,
            delivery.SpoolDirectory,
            delivery.MaxSpoolBytes,
        ]);
}
