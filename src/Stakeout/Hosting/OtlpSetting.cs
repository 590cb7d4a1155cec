namespace Stakeout.Hosting;

/// <summary>One of OpenTelemetry's variables, with its name for errors.</summary>
internal readonly record struct OtlpSetting(string Variable, string? Value)
{
    public static OtlpSetting Read(Variables variables, string variable) => new(variable, variables[variable]);

    public ArgumentException Wrong(string advice) => new($"{Variable} is '{Value}'. {advice}");

    /// <summary>Null if it is not set.</summary>
    public int? ToMilliseconds()
    {
        if (Value is null)
        {
            return null;
        }

        if (!int.TryParse(Value, out var milliseconds) || milliseconds <= 0)
        {
            throw Wrong("Give it in milliseconds, such as 10000.");
        }

        return milliseconds;
    }

    /// <summary>Null if it is not set.</summary>
    public Uri? ToUrl()
    {
        if (Value is null)
        {
            return null;
        }

        if (!Uri.TryCreate(Value, UriKind.Absolute, out var url) || url.Scheme is not ("http" or "https"))
        {
            // The value is not shown, since a URL may hold a password.
            throw new ArgumentException($"{Variable} is not an http or https URL. Write it like http://localhost:4317.");
        }

        return url;
    }
}
