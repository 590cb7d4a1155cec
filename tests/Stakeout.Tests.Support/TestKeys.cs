using Stakeout.Privacy.Encryption;

namespace Stakeout.Tests.Support;

/// <summary>Two encryption keys that protect nothing, and what tests make of them.</summary>
internal static class TestKeys
{
    public static string First { get; } = CountingFrom(0);

    public static string Second { get; } = CountingFrom(100);

    public static string IdOf(string key) => ContentKey.Parse(key).Id;

    public static ContentKeys Ring(string current = null, params string[] old)
    {
        var options = new PrivacyOptions { EncryptionKey = current };
        Array.ForEach(old, options.OldEncryptionKeys.Add);
        return new ContentKeys(options);
    }

    public static void Encrypt(StakeoutOptions options)
    {
        options.Privacy.Mode = ContentMode.Encrypted;
        options.Privacy.EncryptionKey = First;
    }

    public static StakeoutOptions EncryptingOptions()
    {
        var options = new StakeoutOptions();
        Encrypt(options);
        return options;
    }

    public static MonitorRecord[] Sealed(this IEnumerable<MonitorRecord> records, string key = null) =>
        [.. records.Select(new RecordSealer(ContentKey.Parse(key ?? First)).Seal)];

    private static string CountingFrom(int first) =>
        Convert.ToBase64String([.. Enumerable.Range(first, 32).Select(number => (byte)number)]);
}
