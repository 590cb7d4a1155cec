using System.Text.Json.Nodes;

namespace Stakeout.Tests.Support;

internal sealed record ToolResult(int Code, string Out, string Error)
{
    public JsonNode Json => JsonNode.Parse(Out);

    /// <summary>The output with each stretch of white space as one space, since the tool wraps and pads.</summary>
    public string Words => string.Join(' ', Out.Split((char[])null, StringSplitOptions.RemoveEmptyEntries));

    public ToolResult Exits(int code)
    {
        Assert.True(Code == code, $"Exit code {Code}, not {code}.\n{Out}\n{Error}");
        return this;
    }
}

/// <summary>The stakeout command as a process, in a folder of its own.</summary>
internal sealed class Tool : IDisposable
{
    private readonly TempFolder _folder = new();

    public Tool(TestDatabase database = null)
    {
        Variables = database?.Variables ?? new() { ["STAKEOUT_SPOOL_DIR"] = _folder.File("spool") };
        Variables["STAKEOUT_PRICES_DIR"] = _folder.File("prices");
    }

    public static string Assembly => Repository.Assembly("src/Stakeout.Cli");

    public Dictionary<string, string> Variables { get; init; }

    public string Folder => _folder.Path;

    public string Write(string name, string text) => Write(name, System.Text.Encoding.UTF8.GetBytes(text));

    public string Write(string name, byte[] bytes)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(_folder.File(name)));
        File.WriteAllBytes(_folder.File(name), bytes);
        return name;
    }

    public string Read(string name) => File.ReadAllText(_folder.File(name));

    public Task<ToolResult> RunAsync(string words, int exits = 0) =>
        RunAsync(words.Split(' ', StringSplitOptions.RemoveEmptyEntries), exits);

    public async Task<ToolResult> RunAsync(string[] arguments, int? exits = 0, string input = "")
    {
        using var process = ChildProcess.Start("dotnet", [Assembly, .. arguments], Variables, Folder);
        try
        {
            var (output, error) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
            await process.StandardInput.WriteAsync(input);
            process.StandardInput.Close();
            await process.WaitForExitAsync().WaitAsync(TimeSpan.FromMinutes(3));
            return new ToolResult(process.ExitCode, await output, await error).Exits(exits ?? process.ExitCode);
        }
        finally
        {
            process.Kill(entireProcessTree: true);
        }
    }

    public ChildProcess Start(params string[] arguments) => new("dotnet", [Assembly, .. arguments], Variables, Folder);

    public void Dispose() => _folder.Dispose();
}
