namespace Stakeout.Tests.Support;

/// <summary>Makes an empty SQL store as the first release did. The scripts are never edited.</summary>
internal static class FirstSchema
{
    /// <param name="kind"><c>sqlite</c> or <c>postgres</c>.</param>
    public static string Script(string kind)
    {
        using var tables = new StreamReader(typeof(FirstSchema).Assembly.GetManifestResourceStream($"{kind}.sql")!);
        return $"""
            CREATE TABLE stakeout_schema (version bigint NOT NULL, message_key bigint NOT NULL);
            INSERT INTO stakeout_schema VALUES (1, 4711);
            {tables.ReadToEnd()}
            """;
    }
}
